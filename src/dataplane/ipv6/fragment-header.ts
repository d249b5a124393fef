// A fragment addressed to the router: the checks of RFC 8200 section 4.5. Nothing is reassembled.
import { readUint16 } from "../../wire/bytes.js";
import * as extension from "../../wire/extension-headers.js";
import { ICMP_HEADER_LENGTH, ICMPV6_BAD_FIELD, ICMPV6_INCOMPLETE_CHAIN } from "../../wire/icmp.js";
import { IPV6_MAXIMUM_PAYLOAD, IPV6_PAYLOAD_LENGTH } from "../../wire/ipv6.js";
import { PROTOCOL_ICMPV6, PROTOCOL_NONE, PROTOCOL_TCP, PROTOCOL_UDP } from "../../wire/protocols.js";
import { TCP_HEADER_LENGTH } from "../../wire/tcp.js";
import { UDP_HEADER_LENGTH } from "../../wire/udp.js";
import { canRead, deliver } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { refuseIpv6 } from "./icmp.js";

const UPPER_HEADER_LENGTHS = new Map([
  [PROTOCOL_TCP, TCP_HEADER_LENGTH],
  [PROTOCOL_UDP, UDP_HEADER_LENGTH],
  [PROTOCOL_ICMPV6, ICMP_HEADER_LENGTH],
  [PROTOCOL_NONE, 0],
]);
const chain = new extension.HeaderChain();

function lacksUpperHeader(skb: SocketBuffer): boolean {
  const protocol = chain.start(skb.bytes, skb.data, skb.tail).seekLast();
  return !chain.isCut && chain.at - skb.data + (UPPER_HEADER_LENGTHS.get(protocol) ?? 1) > skb.length;
}

/** Steps past the header of a packet that is its own only fragment, and returns true. Ends the way of any other. */
export function acceptFragmentHeader(skb: SocketBuffer): boolean {
  const header = skb.upperHeader;
  const payload = header + extension.FRAGMENT_HEADER_LENGTH;
  if (payload > skb.length) {
    refuseIpv6(skb, "truncated", ICMPV6_BAD_FIELD, header);
    return false;
  }
  if (!canRead(skb, payload)) return false;
  const field = readUint16(skb.bytes, skb.data + header + extension.FRAGMENT_OFFSET);
  const offset = field & extension.FRAGMENT_OFFSET_MASK;
  const hasMore = (field & extension.FRAGMENT_MORE) !== 0;
  const end = offset + skb.length - payload;
  if (offset === 0 && !hasMore) {
    skb.upperProtocolField = header;
    skb.upperHeader = payload;
    return true;
  }
  if (offset === 0 && lacksUpperHeader(skb)) refuseIpv6(skb, "bad-fragment", ICMPV6_INCOMPLETE_CHAIN);
  else if (end > IPV6_MAXIMUM_PAYLOAD)
    refuseIpv6(skb, "bad-fragment", ICMPV6_BAD_FIELD, header + extension.FRAGMENT_OFFSET);
  else if (hasMore && end % 8 !== 0) refuseIpv6(skb, "bad-fragment", ICMPV6_BAD_FIELD, IPV6_PAYLOAD_LENGTH);
  else deliver(skb);
  return false;
}
