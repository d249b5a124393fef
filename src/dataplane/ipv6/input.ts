// A received IPv6 packet: validation, then whatever its route asks for.
import { ICMPV6_NO_ROUTE, ICMPV6_PROHIBITED } from "../../wire/icmp.js";
import {
  addressScope,
  IPV6_DESTINATION,
  IPV6_HEADER_LENGTH,
  IPV6_NEXT_HEADER,
  IPV6_PAYLOAD_LENGTH,
  IPV6_SOURCE,
  isLoopback,
  isMulticast,
  isPlainUnicast,
  SCOPE_INTERFACE,
} from "../../wire/ipv6.js";
import { PROTOCOL_HOP_BY_HOP, PROTOCOL_TCP } from "../../wire/protocols.js";
import type { Device } from "../device.js";
import { routeByDestination, routeInput } from "../dispatch.js";
import { canRead, drop } from "../journal.js";
import { refusalOf } from "../local-send.js";
import type { DropReason } from "../reasons.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { deliverIpv6 } from "./delivery.js";
import { forwardIpv6 } from "./forward.js";
import { refuseIpv6 } from "./icmp.js";
import { deliverMulticast } from "./multicast.js";
import { acceptOptions } from "./options.js";

function faultOfHeader({ bytes, data: header, isClone }: SocketBuffer, device: Device): DropReason | undefined {
  const source = header + IPV6_SOURCE;
  const destination = header + IPV6_DESTINATION;
  if (bytes[header] >> 4 !== 6) return "bad-header";
  if (isPlainUnicast(bytes, source) && isPlainUnicast(bytes, destination)) return undefined;
  const isInternal = device.kind === "loopback" || device.kind === "vrf";
  if (isMulticast(bytes, source) || (!isInternal && isLoopback(bytes, source))) return "bad-source";
  if (isMulticast(bytes, destination)) {
    return addressScope(bytes, destination) < SCOPE_INTERFACE + (isInternal || isClone ? 0 : 1)
      ? "bad-destination"
      : undefined;
  }
  return !isInternal && isLoopback(bytes, destination) ? "bad-destination" : undefined;
}

/** Cuts off link-layer padding; false when the packet is shorter than it says. */
function trimToPayload(skb: SocketBuffer, device: Device): boolean {
  const payloadLength = skb.view.getUint16(skb.data + IPV6_PAYLOAD_LENGTH);
  if (payloadLength === 0) {
    // A jumbogram tells its length in an option, and a BIG TCP frame not at all.
    const nextHeader = skb.bytes[skb.data + IPV6_NEXT_HEADER];
    if (nextHeader === PROTOCOL_HOP_BY_HOP || (nextHeader === PROTOCOL_TCP && skb.length > device.mtu)) return true;
  }
  const excess = skb.length - IPV6_HEADER_LENGTH - payloadLength;
  if (excess > 0) skb.trim(IPV6_HEADER_LENGTH + payloadLength);
  return excess >= 0;
}

export function startAtIpv6Header(skb: SocketBuffer): void {
  skb.upperHeader = IPV6_HEADER_LENGTH;
  skb.upperProtocolField = IPV6_NEXT_HEADER;
}

export function receiveIpv6(skb: SocketBuffer, device: Device): void {
  if (!canRead(skb, IPV6_HEADER_LENGTH)) return;
  const fault = device.settings.ipv6Disabled ? "ipv6-disabled" : faultOfHeader(skb, device);
  if (fault !== undefined || !trimToPayload(skb, device)) {
    drop(skb, fault ?? "truncated");
    return;
  }
  startAtIpv6Header(skb);
  if (skb.bytes[skb.data + IPV6_NEXT_HEADER] === PROTOCOL_HOP_BY_HOP && !acceptOptions(skb, true)) return;
  skb.device = device.vrf ?? device;
  if (!skb.isRouted) routeByDestination(skb, device);
  routeInput(skb);
}

/** What a route does with a received packet when no tunnel steps in. */
export function inputIpv6(skb: SocketBuffer): void {
  const { route } = skb;
  if (route.kind === "unicast") forwardIpv6(skb);
  else if (route.kind === "local" || route.kind === "anycast") deliverIpv6(skb);
  else if (route.kind === "multicast") deliverMulticast(skb);
  else refuseByRoute(skb);
}

function refuseByRoute(skb: SocketBuffer): void {
  const { route } = skb;
  const isAfterTunnel =
    route.kind === "none" && skb.tunnelCounters !== undefined && skb.tunnelCounters.longestHeader > 0;
  const reason = isAfterTunnel ? "no-tunnel-route" : refusalOf(route);
  if (route.kind === "blackhole") drop(skb, reason);
  else refuseIpv6(skb, reason, route.kind === "prohibit" ? ICMPV6_PROHIBITED : ICMPV6_NO_ROUTE);
}
