// The last IPv4 step: the MTU, and fragments (RFC 791 section 3.2).
import { ICMPV4_FRAGMENTATION_NEEDED } from "../../wire/icmp.js";
import * as ipv4 from "../../wire/ipv4.js";
import { fragmentOf, sendAndReleaseFragment } from "../ip/fragment.js";
import { drop, endShort, type Fate } from "../stack/fate.js";
import { nextHopTransmit } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";
import { refuseIpv4 } from "./icmp.js";

const FRAGMENT_UNIT = 8;

export function refuseIfTooBigToFragment(packet: Packet): Fate | undefined {
  const { mtu } = packet.nextHop;
  const isStuck = packet.length > mtu && ipv4.fragmentField(packet.bytes, packet.data) & ipv4.IPV4_DONT_FRAGMENT;
  return isStuck ? refuseIpv4(packet, "too-big", ICMPV4_FRAGMENTATION_NEEDED, mtu, mtu) : undefined;
}

/** `ip_do_fragment()` */
function sendFragments(packet: Packet): Fate {
  const { bytes, data } = packet;
  const { mtu } = packet.nextHop;
  const headerLength = Math.max(ipv4.IPV4_HEADER_LENGTH, ipv4.ipv4HeaderLength(bytes, data));
  const field = ipv4.fragmentField(bytes, data);
  const firstUnit = field & ipv4.IPV4_OFFSET_MASK;
  const room = mtu - headerLength;
  if (room < FRAGMENT_UNIT) return drop(packet, "too-big", mtu);
  if (!packet.holds(headerLength)) return endShort(packet, headerLength);
  for (let offset = 0; ; offset += room & -FRAGMENT_UNIT) {
    const isLast = packet.length - headerLength - offset <= room;
    const fragment = fragmentOf(packet, headerLength, 0, offset, isLast ? room : room & -FRAGMENT_UNIT);
    if (fragment === undefined) return drop(packet, "no-buffer-space");
    const more = isLast ? field & ipv4.IPV4_MORE_FRAGMENTS : ipv4.IPV4_MORE_FRAGMENTS;
    if (offset > 0 && firstUnit === 0) ipv4.blankUncopiedOptions(bytes, fragment.data);
    ipv4.writeFragmentField(bytes, fragment.data, (firstUnit + offset / FRAGMENT_UNIT) | more);
    ipv4.writeTotalLength(bytes, fragment.data, fragment.length);
    ipv4.writeIpv4Checksum(bytes, fragment.data);
    const fate = sendAndReleaseFragment(fragment, isLast);
    if (fate !== undefined) return fate;
  }
}

/** `ip_output()` */
export function outputIpv4(packet: Packet): Fate {
  if (packet.length <= packet.nextHop.mtu) return nextHopTransmit(packet);
  return refuseIfTooBigToFragment(packet) ?? sendFragments(packet);
}
