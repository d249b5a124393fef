// A packet addressed to the router: its extension headers in turn, then a tunnel or an upper layer.
import { bytesEqual, isAllZero } from "../../wire/bytes.js";
import { ICMPV6_UNKNOWN_NEXT_HEADER } from "../../wire/icmp.js";
import { IPV6_DESTINATION, SCOPE_LINK } from "../../wire/ipv6.js";
import * as protocols from "../../wire/protocols.js";
import type { Device } from "../device.js";
import { canRead, deliver, drop } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { endTraces } from "../transit/ioam-trace.js";
import { receiveTunnelled } from "../transit/ip6tnl.js";
import { acceptRoutingHeader } from "../transit/routing-header.js";
import { receiveIcmp, receiveTcp, receiveUdp } from "../upper-layers.js";
import { acceptFragmentHeader } from "./fragment-header.js";
import { refuseIpv6 } from "./icmp.js";
import { acceptOptions } from "./options.js";

const ALL_NODES = 1;
const ALL_ROUTERS = 2;
/** Bytes 2 to 12 of a solicited-node address, RFC 4291 section 2.7.1. */
const SOLICITED_NODE = Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0xff);

function hasJoined(device: Device, bytes: Uint8Array, group: number): boolean {
  const isLinkWide = bytes[group + 1] === SCOPE_LINK;
  if (isAllZero(bytes, group + 2, 13)) {
    const isRoutersGroup = bytes[group + 15] === ALL_ROUTERS && (isLinkWide || bytes[group + 1] === 5);
    return isRoutersGroup ? device.settings.ipv6Forwarding : isLinkWide && bytes[group + 15] === ALL_NODES;
  }
  if (!isLinkWide || !bytesEqual(SOLICITED_NODE, 0, bytes, group + 2, SOLICITED_NODE.length)) return false;
  for (const { address } of device.ipv6Addresses) if (bytesEqual(address, 13, bytes, group + 13, 3)) return true;
  return false;
}

export function deliverMulticast(skb: SocketBuffer): void {
  if (hasJoined(skb.ingress ?? skb.route.device, skb.bytes, skb.data + IPV6_DESTINATION)) deliverIpv6(skb);
  else drop(skb, "multicast");
}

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
