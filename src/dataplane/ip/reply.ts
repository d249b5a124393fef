// What both IP versions share in answering a packet: the buffer, the quotation and the checksum.
import { checksum, writeChecksumField } from "../../wire/checksum.js";
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { ICMP_HEADER_LENGTH, writeIcmpHeader } from "../../wire/icmp.js";
import { ipv4PseudoHeaderSum } from "../../wire/ipv4.js";
import { ipv6PseudoHeaderSum } from "../../wire/ipv6.js";
import { PROTOCOL_ICMPV4, PROTOCOL_TCP } from "../../wire/protocols.js";
import type { ReplyKind, Silence } from "../observe/observer.js";
import type { NextHop } from "../routing/next-hop.js";
import type { Packet } from "../stack/packet.js";

/** `MAX_TCP_HEADER` of the reference kernel: TCP builds its headers backwards from this far into the buffer. */
const TCP_RESERVE = 256;

/** Tells the observer why `about` gets no answer. `back` is the result of the lookup for one, if that failed. */
export function staySilent(about: Packet, why: Silence, back?: NextHop): undefined {
  about.machine.observer.stayedSilent?.(about, why, back);
  return undefined;
}

export function allocateReply(
  about: Packet,
  nextHop: NextHop,
  etherType: number,
  protocol: number,
  headroom: number,
  headerLength: number,
  payloadLength: number,
): Packet | undefined {
  const length = headerLength + payloadLength;
  const reserved = protocol === PROTOCOL_TCP ? TCP_RESERVE - length : headroom;
  const reply = about.machine.packets.allocate(about.router, reserved, length);
  if (reply === undefined) return undefined;
  reply.etherType = etherType;
  reply.upperHeader = headerLength;
  reply.isReply = true;
  reply.awaitsChecksum = protocol === PROTOCOL_TCP && etherType === ETHERTYPE_IPV6;
  reply.mayFragment = true;
  reply.setNextHop(nextHop);
  return reply;
}

/** Fills the reply from `to` to its end with the bytes of `about` from `from`. What the snaplen cut stays cut. */
export function quote(about: Packet, from: number, reply: Packet, to: number): void {
  const stored = Math.min(reply.tail - to, about.tail - from);
  reply.move(from, to, stored);
  reply.missing = reply.tail - to - stored;
  reply.tail = to + stored;
}

/** The error's header, and as much of `about` as the reply has room for. */
export function writeIcmpError(about: Packet, reply: Packet, kind: number, parameter: number): void {
  const message = reply.data + reply.upperHeader;
  writeIcmpHeader(reply.bytes, message, kind, parameter);
  quote(about, about.data, reply, message + ICMP_HEADER_LENGTH);
}

/** The checksum over the `length` bytes at `upperHeader`: 0 for a received packet that is intact. */
export function upperChecksum(packet: Packet, protocol: number, length: number): number {
  const { bytes, data } = packet;
  const start = data + packet.upperHeader;
  const pseudoHeaderSum = packet.etherType === ETHERTYPE_IPV6 ? ipv6PseudoHeaderSum : ipv4PseudoHeaderSum;
  const initial = protocol === PROTOCOL_ICMPV4 ? 0 : pseudoHeaderSum(bytes, data, protocol, length);
  return checksum(bytes, start, Math.min(length, packet.tail - start), initial);
}

/** Fills in the checksum, `checksumField` bytes into the payload, then sends and releases the reply. */
export function sendReply(reply: Packet, protocol: number, checksumField: number, kind: ReplyKind): void {
  const { machine, bytes } = reply;
  const field = reply.data + reply.upperHeader + checksumField;
  writeChecksumField(bytes, field, 0);
  writeChecksumField(bytes, field, upperChecksum(reply, protocol, reply.length - reply.upperHeader));
  machine.observer.replied?.(reply, kind);
  reply.nextHop.protocol.send(reply);
  machine.packets.release(reply);
}
