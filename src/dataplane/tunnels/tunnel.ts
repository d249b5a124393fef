import type { DropReason } from "../reasons.js";
import type { SocketBuffer } from "../socket-buffer.js";

/** On a received packet, before the hop limit and MTU checks. */
export const ON_INPUT = 1;
/** On a forwarded packet after those checks, and on the router's own. */
export const ON_OUTPUT = 2;
/** Just before the link-layer header. */
export const ON_TRANSMIT = 4;
export type Hook = typeof ON_INPUT | typeof ON_OUTPUT | typeof ON_TRANSMIT;

/** The state of one route's `encap`. */
export interface Tunnel {
  /** As the config spells it: `encap.red`, `End.DT6`. */
  readonly mode: string;
  /** The hooks that it acts on, or-ed together. */
  readonly hooks: number;
  /** What it takes off the route's MTU, when it pushes after the MTU check. */
  readonly mtuOverhead: number;
  /** Takes the packet over: sends it on or drops it. */
  run(skb: SocketBuffer, hook: Hook): void;
}

/** A header that goes into the headroom. */
export interface Header {
  /** The bytes that it adds to this packet. */
  length(skb: SocketBuffer): number;
  /** Pushes and writes it; the headroom is there. Returns a reason to drop the packet instead. */
  write(skb: SocketBuffer, length: number): DropReason | undefined;
}
