// ip6tnl0, the fallback device that takes IPv6 out of IPv6 from any remote end (RFC 2473).
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { ICMPV6_PORT_UNREACHABLE } from "../../wire/icmp.js";
import { IPV4_HEADER_LENGTH } from "../../wire/ipv4.js";
import {
  IPV6_DESTINATION,
  IPV6_HEADER_LENGTH,
  IPV6_SOURCE,
  isLinkLocal,
  isUnspecified,
  needsDevice,
  trafficClass,
} from "../../wire/ipv6.js";
import { PROTOCOL_IPV6 } from "../../wire/protocols.js";
import { findOwnAddress } from "../ipv6/addresses.js";
import { refuseIpv6 } from "../ipv6/icmp.js";
import { canRead, drop } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { pullOuterHeaders, receiveAgain } from "./decapsulate.js";

const ECN_MASK = 3;
const NOT_ECT = 0;
const ECT_1 = 1;
const CONGESTION = 3;

function acceptsEnds({ router, bytes, data }: SocketBuffer): boolean {
  const local = data + IPV6_DESTINATION;
  const remote = data + IPV6_SOURCE;
  if (isLinkLocal(bytes, local) || needsDevice(bytes, remote) || isUnspecified(bytes, remote)) return false;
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
  if (!device?.isUp) refuseIpv6(skb, "no-tunnel-device", ICMPV6_PORT_UNREACHABLE);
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
