// ICMP errors: RFC 1812 section 4.3.2, as `__icmp_send()` has it.
import { IPV4_ADDRESS_LENGTH } from "../../wire/address.js";
import * as icmp from "../../wire/icmp.js";
import * as ipv4 from "../../wire/ipv4.js";
import { PROTOCOL_ICMPV4 } from "../../wire/protocols.js";
import { sendReply, staySilent, writeIcmpError } from "../ip/reply.js";
import type { Silence } from "../observe/observer.js";
import type { DropReason } from "../observe/reasons.js";
import { drop, type Fate } from "../stack/fate.js";
import type { Packet } from "../stack/packet.js";
import { calledAddressOf, startIpv4Reply } from "./reply.js";
import { flowBack, maySendFrom, nextHopBack, retraceFlow } from "./route.js";

const LONGEST_ERROR = 576;
const TOS_BITS = 0x1e;
const INTERNETWORK_CONTROL = 0xc0;
/** net.ipv4.icmp_ratelimit, in milliseconds. */
const ERROR_INTERVAL = 1000;

function silenceForPacket({ bytes, data, tail, isToGroupMac }: Packet): Silence | undefined {
  if (isToGroupMac) return "not-unicast";
  if (ipv4.fragmentField(bytes, data) & ipv4.IPV4_OFFSET_MASK) return "later-fragment";
  if (ipv4.protocol(bytes, data) !== PROTOCOL_ICMPV4) return undefined;
  const message = data + ipv4.ipv4HeaderLength(bytes, data);
  return message < tail && icmp.isIcmpv4Query(icmp.icmpType(bytes, message)) ? undefined : "is-error";
}

/** `icmpv4_xrlim_allow()`, which spends the allowance that it finds. */
function takeAllowance({ machine, router: { limiter }, bytes, data }: Packet, kind: number): boolean {
  // Path MTU discovery depends on every such error, and redirects have paid already.
  if (!machine.isLive || kind === icmp.ICMPV4_FRAGMENTATION_NEEDED || kind === icmp.ICMPV4_REDIRECT_HOST) return true;
  const now = machine.clock.milliseconds;
  const isAllowed = limiter.allowsPeer(bytes, ipv4.sourceAt(data), IPV4_ADDRESS_LENGTH, ERROR_INTERVAL, now);
  return isAllowed && limiter.allowsAny(now);
}

/** Sends it only where that is allowed and a route leads back. */
export function sendIcmpv4Error(packet: Packet, kind: number, parameter = 0): undefined {
  const { bytes, data, router } = packet;
  const silence = silenceForPacket(packet) ?? (takeAllowance(packet, kind) ? undefined : "rate-limit");
  if (silence !== undefined) return staySilent(packet, silence);
  const source = packet.nextHop.route.kind === "local" ? calledAddressOf(packet) : undefined;
  if (source && !maySendFrom(router, source)) return staySilent(packet, "no-source");
  const tos = (ipv4.tos(bytes, data) & TOS_BITS) | INTERNETWORK_CONTROL;
  const back = nextHopBack(packet, flowBack(packet, PROTOCOL_ICMPV4, tos, kind), source, packet);
  if (back.isError) return staySilent(packet, "no-route-back", back);
  const room = Math.min(LONGEST_ERROR, back.mtu) - ipv4.IPV4_HEADER_LENGTH;
  const payloadLength = Math.min(icmp.ICMP_HEADER_LENGTH + packet.length, room);
  const reply = startIpv4Reply(packet, back, source, PROTOCOL_ICMPV4, payloadLength, tos, 0);
  if (reply === undefined) return undefined;
  writeIcmpError(packet, reply, kind, parameter);
  if (kind === icmp.ICMPV4_FRAGMENTATION_NEEDED) packet.machine.observer.advisedMtu?.(reply, parameter);
  sendReply(reply, PROTOCOL_ICMPV4, icmp.ICMP_CHECKSUM, "an ICMP error");
  if (back.route.kind !== "local") retraceFlow(packet);
  return undefined;
}

/** Drops the packet and tells its source why. `figure` is as for `drop`. */
export function refuseIpv4(packet: Packet, reason: DropReason, kind: number, parameter = 0, figure?: number): Fate {
  const fate = drop(packet, reason, figure);
  sendIcmpv4Error(packet, kind, parameter);
  return fate;
}
