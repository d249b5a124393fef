// The shapes of what upper rooms hand down, so that lower ones can call them without importing them.
import type { IpsecStateConfig } from "../../config/description.js";
import type { Device } from "../devices/device.js";
import type { RouteKind } from "../routing/route.js";
import type { Fate } from "./fate.js";
import type { Packet } from "./packet.js";

export type Step = (packet: Packet) => Fate;
/** A step after which the packet may go on. */
export type Stage = (packet: Packet) => Fate | undefined;

export interface NetworkProtocol {
  readonly addressLength: number;
  /** Where the address lies that an on-link route looks for. */
  destinationAt(header: number): number;
  receive(packet: Packet, device: Device): Fate;
  /** What a route of this kind does with a received packet. */
  inputFor(kind: RouteKind): Step;
  /** Routes a packet that is on its way out, by the table of `vrf`. */
  routeOutgoing(packet: Packet, vrf: Device): void;
  /** For a routed packet that the router has made. */
  send: Step;
  /** The last step before the device, for forwarded and own packets alike. */
  output: Step;
  /** Drops a packet whose next hop does not answer, and tells its source. */
  refuseUnresolved: Step;
}

export interface OptionHandler {
  /** Whether it would read or change this packet's option. */
  isActive(packet: Packet): boolean;
  process(packet: Packet, option: number): Fate | undefined;
}

export interface Handlers {
  protocolFor(etherType: number): NetworkProtocol | undefined;
  /** By option type, for those that IPv6 does not know by itself. */
  readonly hopByHopOptions: ReadonlyMap<number, OptionHandler>;
  /** For packets addressed to the router, by the protocol of the header at `upperHeader`. */
  readonly ipv6Extensions: ReadonlyMap<number, Stage>;
  /** One that returns nothing does not know the protocol on this router. */
  readonly ipv6Payloads: ReadonlyMap<number, Stage>;
  readonly ipv4Payloads: ReadonlyMap<number, Stage>;
  /** IPsec: for a packet that is routed to an xfrm interface, and for one that `state` has decrypted. */
  encrypt(packet: Packet, device: Device): Fate;
  checkPolicy(packet: Packet, state: IpsecStateConfig, direction: "in" | "fwd"): Fate | undefined;
}

/** On a received packet, before the hop limit and MTU checks. */
export const ON_INPUT = 1;
/** On a forwarded packet after those checks, and on the router's own. */
export const ON_OUTPUT = 2;
/** Just before the link-layer header. */
export const ON_TRANSMIT = 4;
export type Hook = typeof ON_INPUT | typeof ON_OUTPUT | typeof ON_TRANSMIT;

/** The state of one next hop's `encap`: Linux's `lwtunnel_state`. */
export interface Tunnel {
  run(packet: Packet, hook: Hook): Fate;
  /** What it tells an external xfrm interface: `xfrm_md_info`. */
  readonly ipsecChoice?: { interfaceId: number; link?: string };
}

export interface TunnelTraits {
  /** As the config spells it: `encap.red`, `End.DT6`. */
  readonly mode: string;
  /** The hooks that it acts on, or-ed together. */
  readonly hooks: number;
  /** What it takes off the route's MTU: Linux's `lwtunnel_state.headroom`. */
  readonly mtuOverhead?: number;
}
