import { copyBytes } from "../../wire/bytes.js";
import type { Frame } from "../../wire/frame.js";
import type { BufferPool } from "../buffer/buffer-pool.js";
import type { Machine } from "./machine.js";
import { Packet } from "./packet.js";
import type { Router } from "./router.js";

/** Hands out packets, or none when memory has run out. Whoever takes one calls `release`. */
export class PacketPool {
  private firstSpare: Packet | undefined = undefined;

  constructor(
    private readonly machine: Machine,
    private readonly buffers: BufferPool,
  ) {}

  /** An empty packet of `length` bytes. */
  allocate(router: Router, headroom: number, length: number): Packet | undefined {
    const packet = this.take(router);
    if (packet.open(headroom, length)) return packet;
    this.release(packet);
    return undefined;
  }

  /** The frame, or a copy if it is not lent, with `data` at its Ethernet header. */
  load(frame: Frame, router: Router, headroom: number): Packet | undefined {
    const isLent = frame.lentHeadroom >= headroom && frame.bytes === this.buffers.arena.bytes;
    const packet = isLent ? this.take(router) : this.allocate(router, headroom, frame.length);
    if (packet === undefined) return undefined;
    if (isLent) packet.wrap(frame.start, headroom, frame.length);
    else copyBytes(frame.bytes, frame.start, packet.bytes, packet.data, frame.length);
    packet.missing = Math.max(0, frame.wireLength - frame.length);
    return packet;
  }

  /** The same bytes from `data` on, behind `headroom`. */
  copy(original: Packet, headroom: number): Packet | undefined {
    const packet = this.allocate(original.router, headroom, original.tail - original.data);
    if (packet === undefined) return undefined;
    packet.move(original.data, packet.data, original.tail - original.data);
    packet.missing = original.missing;
    packet.etherType = original.etherType;
    return packet;
  }

  release(packet: Packet): void {
    if (packet.isQueued) return;
    if (packet.isShared) this.machine.waitingCopies.sendCopiesOf(packet);
    packet.close();
    packet.nextSpare = this.firstSpare;
    this.firstSpare = packet;
  }

  private take(router: Router): Packet {
    const packet = this.firstSpare ?? new Packet(this.machine, this.buffers);
    this.firstSpare = packet.nextSpare;
    packet.reset(router);
    return packet;
  }
}
