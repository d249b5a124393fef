import { Counters } from "./counters.js";
import { Outcome } from "./outcome.js";
import type { DropReason, ReallocationCause, Reason, Verdict } from "./reasons.js";
import type { SocketBuffer } from "./socket-buffer.js";

/** Turns the events of the packet path into the current packet's outcome and the running counters. */
export class Journal {
  readonly outcome = new Outcome();
  readonly counters = new Counters();
  /** The number of the first input packet that ended for each reason. */
  readonly firstPacketFor = new Map<Reason, number>();

  /** The packet's stay at one router is over. The last stay gives the verdict. */
  ended(skb: SocketBuffer, verdict: Verdict, reason: Reason | undefined): void {
    if (!skb.isInput) return;
    skb.isInput = false;
    this.outcome.verdict = verdict;
    this.outcome.reason = reason;
    this.outcome.router = skb.router;
    skb.router.counters.countVerdict(verdict, reason);
  }

  replied(skb: SocketBuffer): void {
    this.counters.replies++;
    skb.router.counters.replies++;
  }

  reallocated(skb: SocketBuffer, cause: ReallocationCause, from: number, bytesCopied: number): void {
    const { router, tunnelCounters } = skb;
    const isDouble = skb.awaitsSecondCheck && (cause === "link-header" || cause === "forward" || cause === "output");
    this.outcome.addReallocation(cause, from, skb.headroom, router, isDouble);
    this.counters.countReallocation(cause, bytesCopied);
    router.counters.countReallocation(cause, bytesCopied);
    if (tunnelCounters !== undefined) {
      tunnelCounters.reallocations++;
      tunnelCounters.bytesCopied += bytesCopied;
    }
    skb.awaitsSecondCheck = cause === "tunnel-header";
    skb.network.narrator?.reallocate(skb, from, bytesCopied, isDouble);
    if (!isDouble) return;
    if (tunnelCounters !== undefined) tunnelCounters.doubles++;
    if (router.latestDouble !== this.counters.packets) router.counters.doubles++;
    router.latestDouble = this.counters.packets;
  }

  /** The input packet and all that it set off have come to rest. */
  closePacket(): Outcome {
    const { outcome } = this;
    this.counters.countVerdict(outcome.verdict, outcome.reason);
    if (outcome.isDouble) this.counters.doubles++;
    if (outcome.reason !== undefined && !this.firstPacketFor.has(outcome.reason)) {
      this.firstPacketFor.set(outcome.reason, this.counters.packets);
    }
    return outcome;
  }
}

export function drop(skb: SocketBuffer, reason: DropReason): void {
  skb.isDropped = true;
  skb.network.narrator?.end(skb, "dropped", reason);
  skb.network.journal.ended(skb, "dropped", reason);
}

export function deliver(skb: SocketBuffer): void {
  skb.network.narrator?.end(skb, "delivered", undefined);
  skb.network.journal.ended(skb, "delivered", undefined);
}

/** The packet lacks bytes that the router must read. If the snaplen took them, nobody knows what Linux did. */
export function dropShort(skb: SocketBuffer, wantedLength: number): void {
  if (wantedLength > skb.length) {
    drop(skb, "truncated");
    return;
  }
  skb.network.narrator?.end(skb, "skipped", "headers-cut");
  skb.network.journal.ended(skb, "skipped", "headers-cut");
}

/** Whether the first `length` bytes can be read; otherwise the packet's way has ended. */
export function canRead(skb: SocketBuffer, length: number): boolean {
  if (skb.holds(length)) return true;
  dropShort(skb, length);
  return false;
}
