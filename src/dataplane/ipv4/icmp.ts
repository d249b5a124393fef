// The router's own IPv4 packets, and ICMP errors as RFC 1812 section 4.3.2 has them.
import type { Address } from "../../config/description.js";
import { commonPrefixBits, IPV4_ADDRESS_LENGTH } from "../../wire/address.js";
import { readUint16, writeUint16, writeUint32 } from "../../wire/bytes.js";
import { ETHERTYPE_IPV4 } from "../../wire/ethernet.js";
import * as icmp from "../../wire/icmp.js";
import * as ipv4 from "../../wire/ipv4.js";
import { PROTOCOL_ICMPV4 } from "../../wire/protocols.js";
import { drop } from "../journal.js";
import type { DropReason } from "../reasons.js";
import { allocateReply, quote, sendReply } from "../reply.js";
import type { Route } from "../route.js";
import type { SocketBuffer } from "../socket-buffer.js";

const LONGEST_QUOTATION = 576 - ipv4.IPV4_HEADER_LENGTH - icmp.ICMP_HEADER_LENGTH;
const TOS_BITS = 0x1e;
const INTERNETWORK_CONTROL = 0xc0;
/** net.ipv4.icmp_ratelimit, in milliseconds. */
const ERROR_INTERVAL = 1000;
/** For a router with no address at all, RFC 7600 section 4.8. */
const DUMMY_SOURCE: Address = Uint8Array.of(192, 0, 0, 8);

/** The egress device's address in the next hop's subnet, else its first, else any device's. */
function selectSource(route: Route, bytes: Uint8Array, peer: number): Address {
  const { egress, gateway } = route;
  for (const { address, prefixLength } of egress.ipv4Addresses) {
    if (commonPrefixBits(address, gateway ?? bytes, gateway ? 0 : peer) >= prefixLength) return address;
  }
  if (egress.ipv4Addresses.length > 0) return egress.ipv4Addresses[0].address;
  for (const device of egress.router.devices) {
    if (device.vrf !== egress.vrf) continue;
    for (const { address } of device.ipv4Addresses) if (!ipv4.isIpv4Loopback(address, 0)) return address;
  }
  return DUMMY_SOURCE;
}

/** A packet to the source of `about`, with its header filled in; none when no route leads back. */
export function startIpv4Reply(
  about: SocketBuffer,
  source: Address | undefined,
  protocol: number,
  payloadLength: number,
  tos: number,
  flags: number,
): SocketBuffer | undefined {
  const { bytes, router } = about;
  const peer = about.data + ipv4.IPV4_SOURCE;
  const route = router.ipv4Fib.lookup(bytes, peer, about.device?.vrf);
  if (route.isError) return undefined;
  const headroom = route.egress.reservedSpace;
  const reply = allocateReply(about, route, ETHERTYPE_IPV4, protocol, headroom, ipv4.IPV4_HEADER_LENGTH, payloadLength);
  const header = reply.data;
  bytes[header] = ipv4.IPV4_PLAIN_FIRST_BYTE;
  bytes[header + ipv4.IPV4_TOS] = tos;
  writeUint16(bytes, header + ipv4.IPV4_TOTAL_LENGTH, reply.length);
  writeUint16(
    bytes,
    header + ipv4.IPV4_IDENTIFICATION,
    flags & ipv4.IPV4_DONT_FRAGMENT ? 0 : router.nextIdentification++,
  );
  writeUint16(bytes, header + ipv4.IPV4_FRAGMENT, flags);
  bytes[header + ipv4.IPV4_TTL] = router.settings.ipv4DefaultTtl;
  bytes[header + ipv4.IPV4_PROTOCOL] = protocol;
  bytes.set(source ?? route.config?.preferredSource ?? selectSource(route, bytes, peer), header + ipv4.IPV4_SOURCE);
  reply.move(peer, header + ipv4.IPV4_DESTINATION, IPV4_ADDRESS_LENGTH);
  ipv4.writeIpv4Checksum(bytes, header);
  return reply;
}

function deservesError(skb: SocketBuffer, kind: number): boolean {
  const { bytes, data, network, router } = skb;
  if (skb.isToGroupMac || readUint16(bytes, data + ipv4.IPV4_FRAGMENT) & ipv4.IPV4_OFFSET_MASK) return false;
  const message = data + ipv4.ipv4HeaderLength(bytes, data);
  const isIcmp = bytes[data + ipv4.IPV4_PROTOCOL] === PROTOCOL_ICMPV4;
  if (isIcmp && !(message < skb.tail && icmp.isIcmpv4Query(bytes[message]))) return false;
  // Path MTU discovery depends on every such error, and redirects have paid already.
  if (!network.isLive || kind === icmp.ICMPV4_FRAGMENTATION_NEEDED || kind === icmp.ICMPV4_REDIRECT_HOST) return true;
  const now = network.milliseconds;
  const { limiter } = router;
  return (
    limiter.allowsPeer(bytes, data + ipv4.IPV4_SOURCE, IPV4_ADDRESS_LENGTH, ERROR_INTERVAL, now) &&
    limiter.allowsAny(now)
  );
}

/** Sends it only where that is allowed and a route leads back. */
export function sendIcmpv4Error(skb: SocketBuffer, kind: number, parameter = 0): void {
  const { bytes, data } = skb;
  if (!deservesError(skb, kind)) return;
  const target = skb.router.ipv4Fib.lookup(bytes, data + ipv4.IPV4_DESTINATION, skb.device);
  const source = target.kind === "local" && target.prefixLength === 32 ? target.prefix : undefined;
  const payloadLength = icmp.ICMP_HEADER_LENGTH + Math.min(skb.length, LONGEST_QUOTATION);
  const tos = (bytes[data + ipv4.IPV4_TOS] & TOS_BITS) | INTERNETWORK_CONTROL;
  const reply = startIpv4Reply(skb, source, PROTOCOL_ICMPV4, payloadLength, tos, 0);
  if (!reply) return;
  const message = reply.data + ipv4.IPV4_HEADER_LENGTH;
  writeUint16(bytes, message, kind);
  writeUint32(bytes, message + icmp.ICMP_PARAMETER, parameter);
  quote(skb, data, reply, message + icmp.ICMP_HEADER_LENGTH);
  sendReply(reply, PROTOCOL_ICMPV4, icmp.ICMP_CHECKSUM, "an ICMP error");
}

/** Drops the packet and tells its source why. */
export function refuseIpv4(skb: SocketBuffer, reason: DropReason, kind: number, parameter = 0): void {
  drop(skb, reason);
  sendIcmpv4Error(skb, kind, parameter);
}
