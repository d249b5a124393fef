// Moving on along a Segment Routing Header, RFC 8754 section 4.3.1.1.
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { EXTENSION_LENGTH, ROUTING_SEGMENTS_LEFT } from "../../wire/extension-headers.js";
import { ICMPV6_BAD_FIELD } from "../../wire/icmp.js";
import { IPV6_DESTINATION } from "../../wire/ipv6.js";
import { segmentAt } from "../../wire/srh.js";
import { refuseIpv6 } from "../ipv6/icmp.js";
import type { SocketBuffer } from "../socket-buffer.js";

/** Makes the next segment of the SRH at `srh` the destination. */
export function takeNextSegment(skb: SocketBuffer, srh: number): void {
  const left = --skb.bytes[srh + ROUTING_SEGMENTS_LEFT];
  skb.move(segmentAt(srh, left), skb.data + IPV6_DESTINATION, IPV6_ADDRESS_LENGTH);
  skb.network.narrator?.say(skb, "segment", `takes the next SRv6 segment, ${left} left`);
}

/** For an SRH sent to one of the router's addresses; false when the packet's way has ended. */
export function advanceSrh(skb: SocketBuffer): boolean {
  const srh = skb.data + skb.upperHeader;
  // This check turns away a reduced SRH at its first segment, which seg6local takes.
  if (skb.bytes[srh + ROUTING_SEGMENTS_LEFT] >= skb.bytes[srh + EXTENSION_LENGTH] >> 1) {
    refuseIpv6(skb, "bad-routing-header", ICMPV6_BAD_FIELD, skb.upperHeader + ROUTING_SEGMENTS_LEFT);
    return false;
  }
  takeNextSegment(skb, srh);
  return true;
}
