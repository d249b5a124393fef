// Moving on along an RPL Source Route Header, RFC 6554 section 4.2.
import { extensionLength, ROUTING_SEGMENTS_LEFT } from "../../wire/extension-headers.js";
import { ICMPV6_BAD_FIELD } from "../../wire/icmp.js";
import { IPV6_DESTINATION, IPV6_HEADER_LENGTH, isMulticast, writePayloadLength } from "../../wire/ipv6.js";
import { RPL_MAXIMUM_ADDRESSES, RplRoute } from "../../wire/rpl.js";
import { findOwnAddress } from "../ipv6/addresses.js";
import { refuseIpv6 } from "../ipv6/icmp.js";
import { drop } from "../journal.js";
import type { Router } from "../router.js";
import type { SocketBuffer } from "../socket-buffer.js";

const route = new RplRoute(RPL_MAXIMUM_ADDRESSES);

/** Linux sees a loop once the router appears for at least the third time, right after another node. */
function loopsThrough(router: Router): boolean {
  let visits = 0;
  let wasAway = false;
  for (let index = 0; index < route.count; index++) {
    const isOwn = findOwnAddress(router, route.addresses, 16 * index) !== undefined;
    if (isOwn && ++visits > 2 && wasAway) return true;
    wasAway = !isOwn;
  }
  return false;
}

/** Replaces the old header by the recompressed one. Linux loses any other header in front of it. */
function rebuild(skb: SocketBuffer, segmentsLeft: number): void {
  const { bytes } = skb;
  const oldHeader = skb.data + skb.upperHeader;
  const nextHeader = bytes[oldHeader];
  const length = IPV6_HEADER_LENGTH + route.headerLength;
  const oldLength = skb.upperHeader + extensionLength(bytes, oldHeader);
  bytes.set(route.destination, skb.data + IPV6_DESTINATION);
  skb.pull(oldLength);
  // At the last address Linux grows the buffer whether it needs to or not.
  if (segmentsLeft === 0 || skb.headroom < length + skb.macLength)
    skb.reallocate(length + skb.macLength, "rpl-transit");
  const oldStart = skb.data - oldLength;
  // Linux moves the link-layer header first, so when the headers shrink it lands on the old IPv6 header and spoils it.
  skb.pushBehindMacHeader(length);
  skb.move(oldStart, skb.data, IPV6_HEADER_LENGTH);
  skb.upperHeader = IPV6_HEADER_LENGTH;
  const header = skb.data + IPV6_HEADER_LENGTH;
  writePayloadLength(bytes, skb.data, skb.length);
  route.write(bytes, header);
  bytes[header] = nextHeader;
  bytes[header + ROUTING_SEGMENTS_LEFT] = segmentsLeft;
}

/** Swaps the destination with the next address; false when the packet's way has ended. */
export function advanceRpl(skb: SocketBuffer): boolean {
  const { bytes, data } = skb;
  const header = data + skb.upperHeader;
  const segmentsLeft = bytes[header + ROUTING_SEGMENTS_LEFT];
  for (let i = 0; i < 16; i++) route.destination[i] = bytes[data + IPV6_DESTINATION + i];
  if (!route.read(bytes, header)) {
    drop(skb, "bad-routing-header");
    return false;
  }
  if (segmentsLeft > route.count) {
    refuseIpv6(skb, "bad-routing-header", ICMPV6_BAD_FIELD, skb.upperHeader + ROUTING_SEGMENTS_LEFT);
    return false;
  }
  const next = 16 * (route.count - segmentsLeft);
  bytes[header + ROUTING_SEGMENTS_LEFT]--;
  if (isMulticast(route.addresses, next)) drop(skb, "bad-routing-header");
  else if (loopsThrough(skb.router)) refuseIpv6(skb, "bad-routing-header", ICMPV6_BAD_FIELD);
  else {
    for (let i = 0; i < 16; i++) {
      route.destination[i] = route.addresses[next + i];
      route.addresses[next + i] = bytes[data + IPV6_DESTINATION + i];
    }
    route.compress();
    skb.network.narrator?.say(skb, "segment", `swaps in the next RPL address, ${segmentsLeft - 1} left`);
    rebuild(skb, segmentsLeft - 1);
    return true;
  }
  return false;
}
