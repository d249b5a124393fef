// What both IP versions share in answering a packet: the buffer, the quotation and the checksum.
import { writeUint16 } from "../wire/bytes.js";
import { checksum } from "../wire/checksum.js";
import { ETHERTYPE_IPV6 } from "../wire/ethernet.js";
import { ipv4PseudoHeaderSum } from "../wire/ipv4.js";
import { ipv6PseudoHeaderSum } from "../wire/ipv6.js";
import { PROTOCOL_ICMPV4, PROTOCOL_TCP } from "../wire/protocols.js";
import { routeOwnPacket } from "./dispatch.js";
import type { Route } from "./route.js";
import type { SocketBuffer } from "./socket-buffer.js";

/** MAX_TCP_HEADER of the reference kernel: TCP builds its headers backwards from this far into the buffer. */
const TCP_RESERVE = 256;

export function allocateReply(
  about: SocketBuffer,
  route: Route,
  etherType: number,
  protocol: number,
  headroom: number,
  headerLength: number,
  payloadLength: number,
): SocketBuffer {
  const length = headerLength + payloadLength;
  const reply = about.network.allocate(
    about.router,
    protocol === PROTOCOL_TCP ? TCP_RESERVE - length : headroom,
    length,
  );
  reply.etherType = etherType;
  reply.upperHeader = headerLength;
  reply.mayFragment = true;
  reply.setRoute(route);
  return reply;
}

/** Fills the reply from `to` to its end with the bytes of `about` from `from`. What the snaplen cut stays cut. */
export function quote(about: SocketBuffer, from: number, reply: SocketBuffer, to: number): void {
  const stored = Math.min(reply.tail - to, about.tail - from);
  reply.bytes.copyWithin(to, from, from + stored);
  reply.missing = reply.tail - to - stored;
  reply.tail = to + stored;
}

/** The checksum over the `length` bytes at `upperHeader`: 0 for a received packet that is intact. */
export function upperChecksum(skb: SocketBuffer, protocol: number, length: number): number {
  const { bytes, data } = skb;
  const start = data + skb.upperHeader;
  const pseudoHeaderSum = skb.etherType === ETHERTYPE_IPV6 ? ipv6PseudoHeaderSum : ipv4PseudoHeaderSum;
  const initial = protocol === PROTOCOL_ICMPV4 ? 0 : pseudoHeaderSum(bytes, data, protocol, length);
  return checksum(bytes, start, Math.min(length, skb.tail - start), initial);
}

/** Fills in the checksum, `checksumField` bytes into the payload, and sends the reply. */
export function sendReply(reply: SocketBuffer, protocol: number, checksumField: number, what: string): void {
  const { network, bytes } = reply;
  const field = reply.data + reply.upperHeader + checksumField;
  writeUint16(bytes, field, 0);
  writeUint16(bytes, field, upperChecksum(reply, protocol, reply.length - reply.upperHeader));
  network.journal.replied(reply);
  network.narrator?.originate(reply, what);
  routeOwnPacket(reply);
  network.release(reply);
}
