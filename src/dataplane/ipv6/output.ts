// The last IPv6 step: the MTU, and fragments for the router's own messages.
import { writeUint16, writeUint32 } from "../../wire/bytes.js";
import {
  FRAGMENT_HEADER_LENGTH,
  FRAGMENT_IDENTIFICATION,
  FRAGMENT_MORE,
  FRAGMENT_OFFSET,
  HeaderChain,
} from "../../wire/extension-headers.js";
import { ICMPV6_TOO_BIG } from "../../wire/icmp.js";
import { IPV6_DESTINATION, IPV6_NEXT_HEADER, isMulticast, writePayloadLength } from "../../wire/ipv6.js";
import { PROTOCOL_FRAGMENT, PROTOCOL_HOP_BY_HOP, PROTOCOL_ROUTING } from "../../wire/protocols.js";
import { routeTransmit } from "../dispatch.js";
import { fragmentOf, sendFragment } from "../fragment.js";
import { drop } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { refuseIpv6 } from "./icmp.js";
import { sendMulticastToSelf } from "./multicast.js";

const chain = new HeaderChain();

/** RFC 8200 section 4.5; false when the headers that every fragment repeats leave no room. */
function sendFragments(skb: SocketBuffer, mtu: number): boolean {
  const { bytes, data, router } = skb;
  let protocolField = IPV6_NEXT_HEADER;
  chain.start(bytes, data, skb.tail);
  while (chain.protocol === PROTOCOL_HOP_BY_HOP || chain.protocol === PROTOCOL_ROUTING) {
    protocolField = chain.at - data;
    if (!chain.advance()) return false;
  }
  const repeated = chain.at - data;
  const room = (mtu - repeated - FRAGMENT_HEADER_LENGTH) & ~7;
  if (room <= 0) return false;
  const identification = router.nextIdentification++;
  for (let offset = 0; repeated + offset < skb.length; offset += room) {
    const fragment = fragmentOf(skb, repeated, FRAGMENT_HEADER_LENGTH, offset, room);
    const header = fragment.data + repeated;
    const more = repeated + offset + room < skb.length ? FRAGMENT_MORE : 0;
    writeUint16(bytes, header, bytes[data + protocolField] << 8);
    writeUint16(bytes, header + FRAGMENT_OFFSET, offset | more);
    writeUint32(bytes, header + FRAGMENT_IDENTIFICATION, identification);
    bytes[fragment.data + protocolField] = PROTOCOL_FRAGMENT;
    writePayloadLength(bytes, fragment.data, fragment.length);
    if (!sendFragment(fragment)) break;
  }
  return true;
}

export function outputIpv6(skb: SocketBuffer): void {
  const { route } = skb;
  const mtu = route.usableMtu;
  skb.device = route.egress;
  if (route.egress.settings.ipv6Disabled) drop(skb, "ipv6-disabled");
  else if (skb.length > mtu) {
    if (!(skb.mayFragment && sendFragments(skb, mtu))) refuseIpv6(skb, "too-big", ICMPV6_TOO_BIG, mtu);
  } else if (!isMulticast(skb.bytes, skb.data + IPV6_DESTINATION) || sendMulticastToSelf(skb)) routeTransmit(skb);
}
