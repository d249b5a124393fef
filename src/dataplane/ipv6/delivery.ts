// A packet addressed to the router: its extension headers in turn, then a tunnel or an upper layer.
import { ICMPV6_UNKNOWN_NEXT_HEADER } from "../../wire/icmp.js";
import * as protocols from "../../wire/protocols.js";
import { canRead, deliver } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { endTraces } from "../transit/ioam-trace.js";
import { receiveTunnelled } from "../transit/ip6tnl.js";
import { acceptRoutingHeader } from "../transit/routing-header.js";
import { receiveIcmp, receiveTcp, receiveUdp } from "../upper-layers.js";
import { acceptFragmentHeader } from "./fragment-header.js";
import { refuseIpv6 } from "./icmp.js";
import { acceptOptions } from "./options.js";

function deliverUpperLayer(skb: SocketBuffer, protocol: number): void {
  endTraces(skb);
  if (protocol === protocols.PROTOCOL_IPV6 || protocol === protocols.PROTOCOL_IPV4) receiveTunnelled(skb, protocol);
  else if (protocol === protocols.PROTOCOL_ICMPV6) receiveIcmp(skb, protocol);
  else if (protocol === protocols.PROTOCOL_UDP) receiveUdp(skb);
  else if (protocol === protocols.PROTOCOL_TCP) receiveTcp(skb);
  else if (protocol === protocols.PROTOCOL_NONE || protocol === protocols.PROTOCOL_UDP_LITE) deliver(skb);
  else refuseIpv6(skb, "unknown-protocol", ICMPV6_UNKNOWN_NEXT_HEADER, skb.upperProtocolField);
}

export function deliverIpv6(skb: SocketBuffer): void {
  while (canRead(skb, skb.upperHeader)) {
    const protocol = skb.bytes[skb.data + skb.upperProtocolField];
    let goesOn = false;
    if (protocol === protocols.PROTOCOL_DESTINATION_OPTIONS) goesOn = acceptOptions(skb, false);
    else if (protocol === protocols.PROTOCOL_ROUTING) goesOn = acceptRoutingHeader(skb);
    else if (protocol === protocols.PROTOCOL_FRAGMENT) goesOn = acceptFragmentHeader(skb);
    else deliverUpperLayer(skb, protocol);
    if (!goesOn) return;
  }
}
