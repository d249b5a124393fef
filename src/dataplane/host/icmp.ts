// The router answers pings, and heeds errors about its own packets.
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import * as icmp from "../../wire/icmp.js";
import { PROTOCOL_ICMPV4, PROTOCOL_ICMPV6 } from "../../wire/protocols.js";
import { quote, sendReply } from "../ip/reply.js";
import { endIfShorter, type Fate } from "../stack/fate.js";
import type { Packet } from "../stack/packet.js";
import { relayTunnelError } from "../transit/ip6tnl.js";
import { deliverAndAnswer, startAnswer } from "./answer.js";
import { learnPathMtu } from "./path-mtu.js";

function sendEchoReply(packet: Packet, protocol: number, type: number): void {
  const reply = startAnswer(packet, protocol, packet.length - packet.upperHeader);
  if (reply === undefined) return;
  const message = reply.data + reply.upperHeader;
  quote(packet, packet.data + packet.upperHeader, reply, message);
  icmp.writeIcmpType(reply.bytes, message, type);
  sendReply(reply, protocol, icmp.ICMP_CHECKSUM, "an echo reply");
}

function answer(packet: Packet): void {
  const type = icmp.icmpType(packet.bytes, packet.data + packet.upperHeader);
  if (packet.etherType !== ETHERTYPE_IPV6) {
    if (type === icmp.ICMPV4_TYPE_ECHO_REQUEST) sendEchoReply(packet, PROTOCOL_ICMPV4, icmp.ICMPV4_TYPE_ECHO_REPLY);
  } else if (type === icmp.ICMPV6_TYPE_ECHO_REQUEST) {
    sendEchoReply(packet, PROTOCOL_ICMPV6, icmp.ICMPV6_TYPE_ECHO_REPLY);
  } else if (type < icmp.ICMPV6_FIRST_INFORMATIONAL_TYPE) {
    if (type === icmp.typeOfKind(icmp.ICMPV6_TOO_BIG)) learnPathMtu(packet);
    relayTunnelError(packet);
  }
}

/** `icmpv6_rcv()` and `icmp_rcv()` */
export function receiveIcmp(packet: Packet): Fate {
  const protocol = packet.etherType === ETHERTYPE_IPV6 ? PROTOCOL_ICMPV6 : PROTOCOL_ICMPV4;
  const headerEnd = packet.upperHeader + icmp.ICMP_HEADER_LENGTH;
  return endIfShorter(packet, headerEnd) ?? deliverAndAnswer(packet, protocol, answer);
}
