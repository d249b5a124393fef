// A received IPv4 packet: validation (RFC 1812 section 5.2.2), the route, then delivery or forwarding.
import type { Address } from "../../config/description.js";
import { readInt32, readUint16 } from "../../wire/bytes.js";
import { checksum } from "../../wire/checksum.js";
import * as icmp from "../../wire/icmp.js";
import * as ipv4 from "../../wire/ipv4.js";
import { PROTOCOL_ICMPV4, PROTOCOL_TCP, PROTOCOL_UDP, PROTOCOL_UDP_LITE } from "../../wire/protocols.js";
import type { Device } from "../device.js";
import { routeInput } from "../dispatch.js";
import { canRead, deliver, drop } from "../journal.js";
import { refusalOf } from "../local-send.js";
import type { DropReason } from "../reasons.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { receiveIcmp, receiveTcp, receiveUdp } from "../upper-layers.js";
import { refuseIpv4 } from "./icmp.js";
import { forwardIpv4 } from "./output.js";

/** Checks the version and that the whole header is there; false when the packet's way has ended. */
export function acceptIpv4Header(skb: SocketBuffer): boolean {
  if (!canRead(skb, ipv4.IPV4_HEADER_LENGTH)) return false;
  skb.upperHeader = ipv4.ipv4HeaderLength(skb.bytes, skb.data);
  skb.upperProtocolField = 0;
  if (skb.bytes[skb.data] >> 4 === 4 && skb.upperHeader >= ipv4.IPV4_HEADER_LENGTH)
    return canRead(skb, skb.upperHeader);
  drop(skb, "bad-header");
  return false;
}

function faultOfAddresses(skb: SocketBuffer, target: Uint8Array, at: number): DropReason | undefined {
  const { bytes } = skb;
  const source = skb.data + ipv4.IPV4_SOURCE;
  if (ipv4.isIpv4Multicast(target, at)) return "multicast";
  if (ipv4.isIpv4Multicast(bytes, source) || ipv4.isIpv4Broadcast(bytes, source)) return "bad-source";
  if (readInt32(bytes, source) === 0 || ipv4.isIpv4Loopback(bytes, source)) return "bad-source";
  if (readInt32(target, at) === 0 || ipv4.isIpv4Loopback(target, at)) return "bad-destination";
  return undefined;
}

/** Routes by `nextHop` or else the destination; false when the packet's way has ended. */
export function routeReceivedIpv4(skb: SocketBuffer, device: Device | undefined, nextHop?: Address): boolean {
  const { bytes, data } = skb;
  const fib = skb.router.ipv4Fib;
  const target = nextHop ?? bytes;
  const at = nextHop ? 0 : data + ipv4.IPV4_DESTINATION;
  if (ipv4.isIpv4Broadcast(target, at)) {
    deliver(skb);
    return false;
  }
  let fault = faultOfAddresses(skb, target, at);
  if (fault === undefined) {
    skb.setRoute(fib.lookup(target, at, device));
    skb.network.narrator?.route(skb, target, at);
    const { kind, isError } = skb.route;
    if ((kind === "unicast" || isError) && !device?.settings.ipv4Forwarding) fault = "forwarding-disabled";
    else if (!isError && fib.lookup(bytes, data + ipv4.IPV4_SOURCE, device).kind === "local") fault = "bad-source";
  }
  skb.ingress = device;
  if (fault !== undefined) drop(skb, fault);
  return fault === undefined;
}

/** Refuses malformed options and source routes. The others pass unchanged. */
function acceptOptions(skb: SocketBuffer): boolean {
  const { bytes, data, upperHeader: end } = skb;
  for (let at = ipv4.IPV4_HEADER_LENGTH; at < end && bytes[data + at] !== ipv4.IPV4_OPTION_END; ) {
    const type = bytes[data + at];
    const length = type === ipv4.IPV4_OPTION_NOTHING ? 1 : at + 1 < end ? bytes[data + at + 1] : 0;
    if ((length < 2 && type !== ipv4.IPV4_OPTION_NOTHING) || at + length > end) {
      refuseIpv4(skb, "bad-option", icmp.ICMPV4_BAD_FIELD, at << 24);
      return false;
    }
    if (type === ipv4.IPV4_OPTION_LOOSE_ROUTE || type === ipv4.IPV4_OPTION_STRICT_ROUTE) {
      drop(skb, "bad-option");
      return false;
    }
    at += length;
  }
  return true;
}

function faultOfLengths(skb: SocketBuffer, device: Device): DropReason | undefined {
  const { bytes, data } = skb;
  const totalLength = readUint16(bytes, data + ipv4.IPV4_TOTAL_LENGTH);
  // Segmentation offload leaves the length of an oversized frame at 0.
  if (totalLength === 0 && bytes[data + ipv4.IPV4_PROTOCOL] === PROTOCOL_TCP && skb.length > device.mtu)
    return "too-big";
  if (checksum(bytes, data, skb.upperHeader) !== 0) return "bad-checksum";
  if (totalLength > skb.length) return "truncated";
  if (totalLength < skb.upperHeader) return "bad-header";
  skb.trim(totalLength);
  return undefined;
}

export function receiveIpv4(skb: SocketBuffer, device: Device): void {
  if (!acceptIpv4Header(skb)) return;
  const fault = faultOfLengths(skb, device);
  skb.device = device.vrf ?? device;
  if (fault !== undefined) drop(skb, fault);
  else if ((skb.isRouted || routeReceivedIpv4(skb, device)) && acceptOptions(skb)) routeInput(skb);
}

function deliverIpv4(skb: SocketBuffer): void {
  const protocol = skb.bytes[skb.data + ipv4.IPV4_PROTOCOL];
  if (ipv4.isFragment(skb.bytes, skb.data) || protocol === PROTOCOL_UDP_LITE) deliver(skb);
  else if (protocol === PROTOCOL_ICMPV4) receiveIcmp(skb, protocol);
  else if (protocol === PROTOCOL_UDP) receiveUdp(skb);
  else if (protocol === PROTOCOL_TCP) receiveTcp(skb);
  else refuseIpv4(skb, "unknown-protocol", icmp.ICMPV4_PROTOCOL_UNREACHABLE);
}

/** What a route does with a received packet when no tunnel steps in. */
export function inputIpv4(skb: SocketBuffer): void {
  const { route } = skb;
  if (route.kind === "unicast") forwardIpv4(skb);
  else if (route.kind === "local") deliverIpv4(skb);
  else if (route.kind === "broadcast") deliver(skb);
  else if (route.kind === "blackhole") drop(skb, "blackhole");
  else if (route.kind === "prohibit") refuseIpv4(skb, "prohibited", icmp.ICMPV4_PROHIBITED);
  else
    refuseIpv4(
      skb,
      refusalOf(route),
      route.kind === "none" ? icmp.ICMPV4_NET_UNREACHABLE : icmp.ICMPV4_HOST_UNREACHABLE,
    );
}
