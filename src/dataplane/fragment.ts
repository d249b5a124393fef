import { routeTransmit } from "./dispatch.js";
import type { SocketBuffer } from "./socket-buffer.js";

/**
 * A new packet with the first `headerLength` bytes of `whole`, `gap` bytes for the caller to fill, and up to
 * `room` bytes of the payload from `offset`. The first fragment carries the packet's verdict.
 */
export function fragmentOf(
  whole: SocketBuffer,
  headerLength: number,
  gap: number,
  offset: number,
  room: number,
  headroom: number = whole.route.egress.reservedSpace,
): SocketBuffer {
  const { bytes, data, route } = whole;
  const from = data + headerLength + offset;
  const length = Math.min(room, whole.length - headerLength - offset);
  const stored = Math.max(0, Math.min(length, whole.tail - from));
  const fragment = whole.network.allocate(whole.router, headroom, headerLength + gap + stored);
  bytes.copyWithin(fragment.data, data, data + headerLength);
  bytes.copyWithin(fragment.data + headerLength + gap, from, from + stored);
  fragment.missing = length - stored;
  fragment.etherType = whole.etherType;
  fragment.device = whole.device;
  fragment.tunnelCounters = whole.tunnelCounters;
  fragment.isInput = whole.isInput && offset === 0;
  fragment.setRoute(route);
  fragment.nextHop = whole.nextHop;
  return fragment;
}

/** Sends and releases a fragment; false when it was dropped, which ends the rest too. */
export function sendFragment(fragment: SocketBuffer): boolean {
  fragment.isDropped = false;
  routeTransmit(fragment);
  fragment.network.release(fragment);
  return !fragment.isDropped;
}
