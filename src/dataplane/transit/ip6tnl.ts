// ip6tnl0, the fallback device that takes IPv6 out of IPv6 from any remote end (RFC 2473).

import { readInt32, readUint16 } from "../../wire/bytes.js";
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { HeaderChain } from "../../wire/extension-headers.js";
import * as icmp from "../../wire/icmp.js";
import { IPV4_HEADER_LENGTH } from "../../wire/ipv4.js";
import {
  ECN_MASK,
  IPV6_DESTINATION,
  IPV6_HEADER_LENGTH,
  IPV6_MINIMUM_MTU,
  IPV6_PAYLOAD_LENGTH,
  IPV6_SOURCE,
  isUnspecified,
  needsDevice,
  trafficClass,
} from "../../wire/ipv6.js";
import { PROTOCOL_IPV6 } from "../../wire/protocols.js";
import { findOwnAddress } from "../ipv6/addresses.js";
import { refuseIpv6, sendIcmpv6Error } from "../ipv6/icmp.js";
import { canRead, drop } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { pullOuterHeaders, receiveAgain } from "./decapsulate.js";

const NOT_ECT = 0;
const ECT_1 = 1;
const CONGESTION = 3;
const chain = new HeaderChain();

function acceptsEnds({ router, bytes, data }: SocketBuffer): boolean {
  const local = data + IPV6_DESTINATION;
  const remote = data + IPV6_SOURCE;
  if (needsDevice(bytes, local) || needsDevice(bytes, remote) || isUnspecified(bytes, remote)) return false;
  const isToRouter = findOwnAddress(router, bytes, local, router.loopback) !== undefined;
  return isToRouter && findOwnAddress(router, bytes, remote, router.loopback) === undefined;
}

/** Carries the outer ECN field inwards, RFC 6040 section 4.2; false when the inner packet cannot take it. */
function carryEcn(bytes: Uint8Array, outer: number, inner: number): boolean {
  const outerEcn = trafficClass(bytes, outer) & ECN_MASK;
  const innerEcn = trafficClass(bytes, inner) & ECN_MASK;
  if (innerEcn === NOT_ECT) return outerEcn !== CONGESTION;
  if (outerEcn === CONGESTION || (outerEcn === ECT_1 && innerEcn !== CONGESTION)) {
    bytes[inner + 1] ^= (innerEcn ^ outerEcn) << 4;
  }
  return true;
}

export function receiveTunnelled(skb: SocketBuffer, protocol: number): void {
  const device = skb.router.ip6tnl;
  const isIpv6 = protocol === PROTOCOL_IPV6;
  if (!canRead(skb, skb.upperHeader + (isIpv6 ? IPV6_HEADER_LENGTH : IPV4_HEADER_LENGTH))) return;
  if (!device?.isUp) refuseIpv6(skb, "no-tunnel-device", icmp.ICMPV6_PORT_UNREACHABLE);
  else if (!isIpv6) drop(skb, "wrong-payload");
  else if (!acceptsEnds(skb)) drop(skb, "no-tunnel-device");
  else if (!carryEcn(skb.bytes, skb.data, skb.data + skb.upperHeader)) drop(skb, "ecn-mismatch");
  else {
    pullOuterHeaders(skb, skb.upperHeader, ETHERTYPE_IPV6);
    // The device has no link-layer header.
    skb.macHeader = skb.data;
    receiveAgain(skb, device);
  }
}

/**
 * Passes an ICMPv6 error about an IPv6-in-IPv6 packet on to the inner source, RFC 2473 section 8.
 * While it is up, ip6tnl0 does this for any such packet, those of IOAM and SRv6 routes included.
 */
export function relayTunnelError(skb: SocketBuffer): void {
  const { bytes, router } = skb;
  const message = skb.data + skb.upperHeader;
  const outer = message + icmp.ICMP_HEADER_LENGTH;
  if (!router.ip6tnl?.isUp || outer + IPV6_HEADER_LENGTH > skb.tail) return;
  if (chain.start(bytes, outer, skb.tail).seekLast() !== PROTOCOL_IPV6 || chain.at + IPV6_HEADER_LENGTH > skb.tail)
    return;
  const kind = readUint16(bytes, message);
  const mtu = Math.max(IPV6_MINIMUM_MTU, readInt32(bytes, message + icmp.ICMP_PARAMETER) - (chain.at - outer));
  const outerLength = IPV6_HEADER_LENGTH + readUint16(bytes, outer + IPV6_PAYLOAD_LENGTH);
  const isTooBig = kind >> 8 === icmp.ICMPV6_TOO_BIG >> 8 && outerLength > mtu;
  if (!isTooBig && kind >> 8 !== icmp.ICMPV6_NO_ROUTE >> 8 && kind !== icmp.ICMPV6_HOP_LIMIT_EXCEEDED) return;
  skb.pull(chain.at - skb.data);
  const back = router.ipv6Fib.lookup(bytes, skb.data + IPV6_SOURCE, undefined);
  if (!back.isError) skb.device = back.egress;
  skb.ingress = undefined;
  sendIcmpv6Error(skb, isTooBig ? icmp.ICMPV6_TOO_BIG : icmp.ICMPV6_ADDRESS_UNREACHABLE, isTooBig ? mtu : 0);
}
