import type { Fate } from "../stack/fate.js";
import { nextHopTransmit } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";

/**
 * A new packet with the first `headerLength` bytes of `whole`, `gap` bytes for the caller to fill, and up to
 * `room` bytes of the payload from `offset`. The first fragment takes over the packet's verdict.
 */
export function fragmentOf(
  whole: Packet,
  headerLength: number,
  gap: number,
  offset: number,
  room: number,
): Packet | undefined {
  const { data, nextHop, router } = whole;
  const from = data + headerLength + offset;
  const length = Math.min(room, whole.length - headerLength - offset);
  const stored = Math.max(0, Math.min(length, whole.tail - from));
  const fragment = whole.machine.packets.allocate(router, nextHop.egress.reservedSpace, headerLength + gap + stored);
  if (fragment === undefined) return undefined;
  fragment.move(data, fragment.data, headerLength);
  fragment.move(from, fragment.data + headerLength + gap, stored);
  fragment.missing = length - stored;
  fragment.etherType = whole.etherType;
  fragment.device = whole.device;
  fragment.tunnelHop = whole.tunnelHop;
  fragment.isInput = whole.isInput;
  whole.isInput = false;
  fragment.setNextHop(nextHop);
  fragment.knownGateway = whole.knownGateway;
  return fragment;
}

/** Gives the whole packet's fate after its last fragment, or after one that was dropped on its way to a device. */
export function sendAndReleaseFragment(fragment: Packet, isLast: boolean): Fate | undefined {
  fragment.hasReachedDevice = false;
  const fate = nextHopTransmit(fragment);
  const endsAll = isLast || (fate === "dropped" && !fragment.hasReachedDevice);
  fragment.machine.packets.release(fragment);
  return endsAll ? fate : undefined;
}
