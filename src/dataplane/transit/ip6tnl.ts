// ip6tnl0, the fallback device that takes IPv6 out of IPv6 from any remote end (RFC 2473).
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { HeaderChain, protocolAt } from "../../wire/extension-headers.js";
import * as icmp from "../../wire/icmp.js";
import { IPV4_HEADER_LENGTH } from "../../wire/ipv4.js";
import * as ipv6 from "../../wire/ipv6.js";
import { PROTOCOL_IPV6 } from "../../wire/protocols.js";
import { Ip6Tunnel } from "../devices/ip6tnl.js";
import { findOwnAddress } from "../ip/own-addresses.js";
import { refuseIpv6, sendIcmpv6Error } from "../ipv6/icmp.js";
import { flowBack, lookUpOutgoing } from "../ipv6/route.js";
import { derived } from "../stack/derived.js";
import { drop, endShort, type Fate } from "../stack/fate.js";
import type { Packet } from "../stack/packet.js";
import type { Router } from "../stack/router.js";
import { pullOuterHeaders, receiveAgain } from "./decapsulate.js";

const chain = new HeaderChain();

export const runningTunnelOf = derived(({ devices }: Router) =>
  devices.find((each) => each instanceof Ip6Tunnel && each.isUp),
);

/** `ip6_tnl_rcv_ctl()` */
function acceptsEnds({ router, bytes, data }: Packet): boolean {
  const local = ipv6.destinationAt(data);
  const remote = ipv6.sourceAt(data);
  if (ipv6.needsDevice(bytes, local) || ipv6.needsDevice(bytes, remote) || ipv6.isUnspecified(bytes, remote)) {
    return false;
  }
  const isToRouter = findOwnAddress(router, bytes, local, router.loopback) !== undefined;
  return isToRouter && findOwnAddress(router, bytes, remote, router.loopback) === undefined;
}

/** Carries the outer ECN field inwards, or drops a packet that cannot take it: RFC 6040 section 4.2. */
function carryEcnOrDrop(packet: Packet, inner: number): Fate | undefined {
  const { bytes, data } = packet;
  const outerEcn = ipv6.trafficClass(bytes, data) & ipv6.ECN_MASK;
  const innerEcn = ipv6.trafficClass(bytes, inner) & ipv6.ECN_MASK;
  if (innerEcn === ipv6.NOT_ECT) return outerEcn === ipv6.CONGESTION ? drop(packet, "ecn-mismatch") : undefined;
  if (outerEcn === ipv6.CONGESTION || (outerEcn === ipv6.ECT_1 && innerEcn !== ipv6.CONGESTION))
    ipv6.writeEcn(bytes, inner, outerEcn);
  return undefined;
}

/** `ipxip6_rcv()`, for IPv6 or IPv4 at `upperHeader`. */
export function receiveTunnelled(packet: Packet): Fate {
  const device = runningTunnelOf(packet.router);
  const protocol = protocolAt(packet.bytes, packet.data + packet.upperProtocolField);
  const innerEnd = packet.upperHeader + (protocol === PROTOCOL_IPV6 ? ipv6.IPV6_HEADER_LENGTH : IPV4_HEADER_LENGTH);
  if (!packet.holds(innerEnd)) return endShort(packet, innerEnd);
  if (device === undefined) return refuseIpv6(packet, "no-tunnel-device", icmp.ICMPV6_PORT_UNREACHABLE);
  if (protocol !== PROTOCOL_IPV6) return drop(packet, "wrong-payload", protocol);
  if (!acceptsEnds(packet)) return drop(packet, "no-tunnel-device");
  const fate = carryEcnOrDrop(packet, packet.data + packet.upperHeader);
  if (fate !== undefined) return fate;
  pullOuterHeaders(packet, packet.upperHeader, ETHERTYPE_IPV6);
  // The device has no link-layer header.
  packet.macHeader = packet.data;
  return receiveAgain(packet, device);
}

/**
 * Passes an ICMPv6 error about an IPv6-in-IPv6 packet on to the inner source: RFC 2473 section 8, `ip6ip6_err()`.
 * While it is up, ip6tnl0 does this for any such packet, those of IOAM and SRv6 routes included.
 */
export function relayTunnelError(packet: Packet): void {
  const { bytes, router, tail } = packet;
  const message = packet.data + packet.upperHeader;
  const outer = message + icmp.ICMP_HEADER_LENGTH;
  if (!runningTunnelOf(router) || outer + ipv6.IPV6_HEADER_LENGTH > tail) return;
  if (chain.start(bytes, outer, tail).seekLast() !== PROTOCOL_IPV6 || chain.at + ipv6.IPV6_HEADER_LENGTH > tail) return;
  const kind = icmp.icmpKind(bytes, message);
  const type = icmp.typeOfKind(kind);
  const mtu = Math.max(ipv6.IPV6_MINIMUM_MTU, icmp.icmpParameter(bytes, message) - (chain.at - outer));
  const outerLength = ipv6.IPV6_HEADER_LENGTH + ipv6.payloadLength(bytes, outer);
  const isTooBig = type === icmp.typeOfKind(icmp.ICMPV6_TOO_BIG) && outerLength > mtu;
  if (!isTooBig && type !== icmp.typeOfKind(icmp.ICMPV6_NO_ROUTE) && kind !== icmp.ICMPV6_HOP_LIMIT_EXCEEDED) return;
  packet.pull(chain.at - packet.data);
  const back = lookUpOutgoing(router, flowBack(packet, 0).leaveBy(undefined), packet);
  if (!back.isError) packet.device = back.egress;
  packet.ingress = undefined;
  sendIcmpv6Error(packet, isTooBig ? icmp.ICMPV6_TOO_BIG : icmp.ICMPV6_ADDRESS_UNREACHABLE, isTooBig ? mtu : 0);
}
