// Headroom checks as steps of the packet path. A packet is dropped when no larger buffer can be had.
import { headroomGrowth } from "../buffer/headroom-policy.js";
import type { ReallocationCause } from "../observe/reasons.js";
import { drop, type Fate } from "./fate.js";
import type { Packet } from "./packet.js";

/** `skb_cow_head()`: before a write. */
export function ensureHeadroom(packet: Packet, wanted: number, cause: ReallocationCause): Fate | undefined {
  return growIfShort(packet, wanted, cause) ?? unshare(packet);
}

/** `skb_expand_head()` where a caller has found too little headroom. Shared bytes stay shared if there is enough. */
export function growIfShort(packet: Packet, wanted: number, cause: ReallocationCause): Fate | undefined {
  const { headroom, machine } = packet;
  machine.observer.checkedHeadroom?.(packet, cause, wanted);
  if (wanted <= headroom) return undefined;
  return reallocate(packet, headroomGrowth(headroom, wanted, machine.hardware.cacheLine), cause);
}

/** Gives a packet bytes of its own to write to: `skb_ensure_writable()`. */
export function unshare(packet: Packet): Fate | undefined {
  return packet.isShared ? reallocate(packet, 0, "unshare") : undefined;
}

/** `pskb_expand_head()` */
export function reallocate(packet: Packet, extra: number, cause: ReallocationCause): Fate | undefined {
  const { headroom, usedLength } = packet;
  if (packet.isShared) packet.machine.waitingCopies.sendCopiesOf(packet);
  if (!packet.expandHead(extra)) return drop(packet, "no-buffer-space");
  packet.isShared = false;
  const isForLink = cause === "link-header" || cause === "forward" || cause === "output";
  const isDouble = isForLink && packet.awaitsSecondCheck;
  packet.awaitsSecondCheck = cause === "tunnel-header";
  packet.machine.observer.reallocated?.(packet, cause, headroom, usedLength, isDouble);
  return packet.hasOutgrownAllocator ? drop(packet, "no-buffer-space") : undefined;
}
