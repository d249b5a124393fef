import type { Arena } from "../../wire/arena.js";
import { Frame } from "../../wire/frame.js";
import { BufferPool } from "../buffer/buffer-pool.js";
import type { Hardware } from "../buffer/hardware.js";
import type { HeadroomPolicy } from "../buffer/headroom-policy.js";
import type { Observer } from "../observe/observer.js";
import { Backlog } from "./backlog.js";
import { Clock } from "./clock.js";
import type { Handlers } from "./handlers.js";
import type { Packet } from "./packet.js";
import { PacketPool } from "./packet-pool.js";
import type { Port } from "./port.js";
import { WaitingCopies } from "./waiting-copies.js";

export interface MachineParts {
  policy: HeadroomPolicy;
  hardware: Hardware;
  handlers: Handlers;
  observer: Observer;
  port: Port;
  arena: Arena;
  isLive: boolean;
}

/** What all routers of a network share, as the namespaces of one kernel do. */
export class Machine {
  readonly policy: HeadroomPolicy;
  readonly hardware: Hardware;
  readonly handlers: Handlers;
  port: Port;
  /** On real links: heed destination MACs and limit the rate of ICMP errors. */
  readonly isLive: boolean;
  readonly packets: PacketPool;
  readonly backlog = new Backlog();
  readonly waitingCopies = new WaitingCopies();
  readonly clock = new Clock();
  observer: Observer;
  /** How many tunnels and devices the current packet is inside of: `dev_xmit_recursion()`. */
  depth = 0;
  private readonly outgoing = new Frame();

  constructor(parts: MachineParts) {
    this.policy = parts.policy;
    this.hardware = parts.hardware;
    this.handlers = parts.handlers;
    this.port = parts.port;
    this.isLive = parts.isLive;
    this.observer = parts.observer;
    this.packets = new PacketPool(this, new BufferPool(parts.arena));
    this.outgoing.bytes = parts.arena.bytes;
  }

  /** The Ethernet frame at the packet's `data`, for the port. It is valid until the next call. */
  frameOf(packet: Packet): Frame {
    const { outgoing, clock } = this;
    outgoing.start = packet.data;
    outgoing.length = packet.tail - packet.data;
    outgoing.wireLength = packet.length;
    outgoing.seconds = clock.seconds;
    outgoing.nanoseconds = clock.nanoseconds;
    return outgoing;
  }
}
