// Forwarding and fragmenting IPv4, RFC 1812 section 5.2 and RFC 791 section 3.2.
import { IPV4_ADDRESS_LENGTH } from "../../wire/address.js";
import { readInt32, readUint16, writeUint16 } from "../../wire/bytes.js";
import { ICMPV4_FRAGMENTATION_NEEDED, ICMPV4_REDIRECT_HOST, ICMPV4_TTL_EXCEEDED } from "../../wire/icmp.js";
import * as ipv4 from "../../wire/ipv4.js";
import { routeOutput, routeTransmit } from "../dispatch.js";
import { fragmentOf, sendFragment } from "../fragment.js";
import { canRead, drop } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { refuseIpv4, sendIcmpv4Error } from "./icmp.js";

const REDIRECT_INTERVAL = 1000;

/** False when the packet is too big and may not be fragmented, and the sender has been told. */
function canPassMtu(skb: SocketBuffer): boolean {
  const mtu = skb.route.usableMtu;
  if (skb.length <= mtu || !(readUint16(skb.bytes, skb.data + ipv4.IPV4_FRAGMENT) & ipv4.IPV4_DONT_FRAGMENT))
    return true;
  refuseIpv4(skb, "too-big", ICMPV4_FRAGMENTATION_NEEDED, mtu);
  return false;
}

/** Tells an on-link sender that the next hop is on its own link. */
function sendRedirect(skb: SocketBuffer): void {
  const { bytes, data, router, network } = skb;
  const { egress, gateway } = skb.route;
  const source = data + ipv4.IPV4_SOURCE;
  if (!(router.settings.ipv4SendRedirects || egress.settings.ipv4SendRedirects)) return;
  const back = router.ipv4Fib.lookup(bytes, source, egress);
  if (back.egress !== egress || back.gateway || (gateway && gateway.length !== IPV4_ADDRESS_LENGTH)) return;
  if (!router.limiter.allowsPeer(bytes, source, IPV4_ADDRESS_LENGTH, REDIRECT_INTERVAL, network.milliseconds)) return;
  const target = gateway ? readInt32(gateway, 0) : readInt32(bytes, data + ipv4.IPV4_DESTINATION);
  sendIcmpv4Error(skb, ICMPV4_REDIRECT_HOST, target);
}

export function forwardIpv4(skb: SocketBuffer): void {
  if (skb.isToGroupMac) drop(skb, "other-host");
  else if (skb.bytes[skb.data + ipv4.IPV4_TTL] <= 1) refuseIpv4(skb, "hop-limit", ICMPV4_TTL_EXCEEDED);
  else if (canPassMtu(skb)) {
    skb.cow(skb.route.egress.reservedSpace, "forward");
    ipv4.decrementTtl(skb.bytes, skb.data);
    if (skb.ingress === skb.route.egress) sendRedirect(skb);
    routeOutput(skb);
  }
}

/** Overwrites the options that belong in the first fragment alone. */
function blankUncopiedOptions(bytes: Uint8Array, header: number): void {
  const end = header + ipv4.ipv4HeaderLength(bytes, header);
  for (let at = header + ipv4.IPV4_HEADER_LENGTH; at + 1 < end && bytes[at] !== ipv4.IPV4_OPTION_END; ) {
    const next = Math.min(end, at + (bytes[at] === ipv4.IPV4_OPTION_NOTHING ? 1 : Math.max(2, bytes[at + 1])));
    if (!(bytes[at] & ipv4.IPV4_OPTION_COPIED)) bytes.fill(ipv4.IPV4_OPTION_NOTHING, at, next);
    at = next;
  }
}

function sendFragments(skb: SocketBuffer): void {
  const { bytes, data } = skb;
  const headerLength = Math.max(ipv4.IPV4_HEADER_LENGTH, ipv4.ipv4HeaderLength(bytes, data));
  const field = readUint16(bytes, data + ipv4.IPV4_FRAGMENT);
  const room = skb.route.usableMtu - headerLength;
  if (room < 8) drop(skb, "too-big");
  if (room < 8 || !canRead(skb, headerLength)) return;
  for (let offset = 0, left = skb.length - headerLength; left > 0; ) {
    const length = left <= room ? left : room & ~7;
    const fragment = fragmentOf(skb, headerLength, 0, offset, length);
    const more = length < left ? ipv4.IPV4_MORE_FRAGMENTS : field & ipv4.IPV4_MORE_FRAGMENTS;
    if (offset > 0 && (field & ipv4.IPV4_OFFSET_MASK) === 0) blankUncopiedOptions(bytes, fragment.data);
    writeUint16(bytes, fragment.data + ipv4.IPV4_FRAGMENT, ((field & ipv4.IPV4_OFFSET_MASK) + (offset >> 3)) | more);
    writeUint16(bytes, fragment.data + ipv4.IPV4_TOTAL_LENGTH, fragment.length);
    ipv4.writeIpv4Checksum(bytes, fragment.data);
    if (!sendFragment(fragment)) return;
    offset += length;
    left -= length;
  }
}

export function outputIpv4(skb: SocketBuffer): void {
  if (skb.length <= skb.route.usableMtu) routeTransmit(skb);
  else if (canPassMtu(skb)) sendFragments(skb);
}
