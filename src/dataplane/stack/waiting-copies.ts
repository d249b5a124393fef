// A bridge or macvlan may pass a frame on and hand it to the router too. In Linux the copies share its bytes while they
// wait in queues, and seg6local, ILA, an RPL hop and decapsulation write to those bytes without asking.
import { bytesEqual } from "../../wire/bytes.js";
import type { Packet } from "./packet.js";

interface WaitingCopy {
  copy: Packet;
  original: Packet;
  send: () => void;
}

function takeOverWrites(copy: Packet, original: Packet): void {
  const { bytes, data, tail } = copy;
  const shared = original.head + copy.headroom;
  if (!copy.isShared || bytesEqual(bytes, shared, bytes, data, tail - data)) return;
  copy.move(shared, data, tail - data);
  copy.machine.observer.noted?.(original, "spoil", "has written to bytes that a waiting copy of the frame shares");
}

/** Copies that leave once the router can no longer write to their bytes, or when a later frame would overtake them. */
export class WaitingCopies {
  private waiting: WaitingCopy[] = [];

  get isEmpty(): boolean {
    return this.waiting.length === 0;
  }

  add(copy: Packet, original: Packet, send: () => void): void {
    copy.isQueued = true;
    original.isShared ||= copy.isShared;
    this.waiting.push({ copy, original, send });
  }

  /** Call it before a packet leaves its buffer. */
  sendCopiesOf(packet: Packet): void {
    if (this.waiting.some(({ original }) => original === packet)) this.sendAll();
  }

  sendAll(): void {
    const { waiting } = this;
    this.waiting = [];
    for (const { copy, original, send } of waiting) {
      takeOverWrites(copy, original);
      copy.isQueued = false;
      send();
      copy.machine.packets.release(copy);
    }
  }
}
