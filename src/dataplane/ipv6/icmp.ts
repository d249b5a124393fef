// ICMPv6 errors: RFC 4443 section 2.4, as `icmp6_send()` has it.
import type { Address } from "../../config/description.js";
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { bytesEqual } from "../../wire/bytes.js";
import { HeaderChain } from "../../wire/extension-headers.js";
import * as icmp from "../../wire/icmp.js";
import * as ipv6 from "../../wire/ipv6.js";
import { ACTION_REPORT, optionAction } from "../../wire/ipv6-options.js";
import { PROTOCOL_ICMPV6 } from "../../wire/protocols.js";
import type { Device } from "../devices/device.js";
import { findOwnAddress, findOwnAnycast } from "../ip/own-addresses.js";
import { sendReply, staySilent, writeIcmpError } from "../ip/reply.js";
import type { Silence } from "../observe/observer.js";
import type { DropReason } from "../observe/reasons.js";
import type { NextHop } from "../routing/next-hop.js";
import { drop, type Fate } from "../stack/fate.js";
import type { Packet } from "../stack/packet.js";
import { answeringDevice, startIpv6Reply } from "./reply.js";
import { flowBack, lookUpOutgoing, routeOwn } from "./route.js";
import { selectSource } from "./source-address.js";

const LONGEST_QUOTATION = ipv6.IPV6_MINIMUM_MTU - ipv6.IPV6_HEADER_LENGTH - icmp.ICMP_HEADER_LENGTH;
/** net.ipv6.icmp.ratelimit, in milliseconds. */
const ERROR_INTERVAL = 1000;
const chain = new HeaderChain();

function isToGroup({ isToGroupMac, bytes, data }: Packet): boolean {
  return isToGroupMac || ipv6.isMulticast(bytes, ipv6.destinationAt(data));
}

function silenceForPacket(packet: Packet, kind: number, parameter: number): Silence | undefined {
  const { bytes, data, tail } = packet;
  const source = ipv6.sourceAt(data);
  if (ipv6.isUnspecified(bytes, source) || ipv6.isMulticast(bytes, source)) return "not-unicast";
  const isAskedFor = kind === icmp.ICMPV6_UNKNOWN_OPTION && optionAction(bytes, data + parameter) === ACTION_REPORT;
  if (isToGroup(packet) && kind !== icmp.ICMPV6_TOO_BIG && !isAskedFor) return "not-unicast";
  if (chain.start(bytes, data, tail).seekLast() !== PROTOCOL_ICMPV6) return undefined;
  const isQuery = chain.at < tail && icmp.icmpType(bytes, chain.at) >= icmp.ICMPV6_FIRST_INFORMATIONAL_TYPE;
  return isQuery ? undefined : "is-error";
}

/** `ipv6_anycast_destination()` */
function isFromAnycast({ bytes, data }: Packet, { dstRoute: route, gateway }: NextHop): boolean {
  if (route.kind === "anycast") return true;
  const isSubnet = route.prefixLength < 127 && gateway === undefined;
  return isSubnet && bytesEqual(route.prefix, 0, bytes, ipv6.sourceAt(data), IPV6_ADDRESS_LENGTH);
}

/** `icmpv6_xrlim_allow()`, which spends the allowance that it finds. */
function takeAllowance({ machine, router: { limiter }, bytes, data }: Packet, back: NextHop, kind: number): boolean {
  // Path MTU discovery depends on every Packet Too Big.
  if (!machine.isLive || kind === icmp.ICMPV6_TOO_BIG || back.route.kind === "local") return true;
  // A shorter prefix stands for more hosts, so it is allowed more.
  const interval = ERROR_INTERVAL >> ((128 - back.dstRoute.prefixLength) >> 5);
  const now = machine.clock.milliseconds;
  return limiter.allowsPeer(bytes, ipv6.sourceAt(data), IPV6_ADDRESS_LENGTH, interval, now) && limiter.allowsAny(now);
}

/**
 * The address that the packet was sent to if it is the router's, else one of the ingress device's. None leaves it to
 * the route back, as when that has a `src`.
 */
function errorSource(packet: Packet, device: Device): Address | undefined {
  const { bytes, data, router, ingress } = packet;
  const destination = ipv6.destinationAt(data);
  const own = findOwnAddress(router, bytes, destination, device) ?? findOwnAnycast(router, bytes, destination, device);
  if (own && !isToGroup(packet)) return own;
  const back = lookUpOutgoing(router, flowBack(packet, PROTOCOL_ICMPV6).leaveBy(undefined));
  if (!ingress || (!back.isError && back.dstRoute.config?.preferredSource)) return undefined;
  const source = selectSource(ingress, bytes, ipv6.sourceAt(data));
  return ipv6.isUnspecified(source, 0) ? undefined : source;
}

/** Sends it only where that is allowed and a route leads back. */
export function sendIcmpv6Error(packet: Packet, kind: number, parameter = 0): undefined {
  const { bytes, data, device } = packet;
  if (device === undefined) return undefined;
  const silence = silenceForPacket(packet, kind, parameter);
  if (silence !== undefined) return staySilent(packet, silence);
  const peer = ipv6.sourceAt(data);
  const source = errorSource(packet, device);
  const scope = ipv6.isLinkLocal(bytes, peer) ? answeringDevice(packet) : device.vrf;
  const route = routeOwn(packet, peer, flowBack(packet, PROTOCOL_ICMPV6, kind), scope, source, packet);
  const back = route.nextHop;
  if (back.isError) return staySilent(packet, "no-route-back", back);
  if (isFromAnycast(packet, back)) return staySilent(packet, "not-unicast");
  if (!takeAllowance(packet, back, kind)) return staySilent(packet, "rate-limit");
  const payloadLength = icmp.ICMP_HEADER_LENGTH + Math.min(packet.length, LONGEST_QUOTATION);
  const reply = startIpv6Reply(packet, route, PROTOCOL_ICMPV6, payloadLength);
  if (reply === undefined) return undefined;
  writeIcmpError(packet, reply, kind, parameter);
  if (kind === icmp.ICMPV6_TOO_BIG) packet.machine.observer.advisedMtu?.(reply, parameter);
  sendReply(reply, PROTOCOL_ICMPV6, icmp.ICMP_CHECKSUM, "an ICMPv6 error");
  return undefined;
}

/** Drops the packet and tells its source why. `figure` is as for `drop`. */
export function refuseIpv6(packet: Packet, reason: DropReason, kind: number, parameter = 0, figure?: number): Fate {
  const fate = drop(packet, reason, figure);
  sendIcmpv6Error(packet, kind, parameter);
  return fate;
}

export function refuseTooBig(packet: Packet, mtu: number): Fate {
  packet.device = packet.nextHop.egress;
  return refuseIpv6(packet, "too-big", icmp.ICMPV6_TOO_BIG, mtu, mtu);
}
