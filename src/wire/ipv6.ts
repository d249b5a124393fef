// The IPv6 header, RFC 8200 section 3, and the kinds of address, RFC 4291 section 2.4.
//
//   | version (4) | traffic class (8) |        flow label (20)        |
//   |      payload length (16)        | next header (8) | hop limit (8) |
//   |                source (128), destination (128)                    |
import { isAllZero, readInt32, readUint16, writeUint16, writeUint32 } from "./bytes.js";
import { sumBytes } from "./checksum.js";

export const IPV6_PAYLOAD_LENGTH = 4;
export const IPV6_NEXT_HEADER = 6;
export const IPV6_HOP_LIMIT = 7;
export const IPV6_SOURCE = 8;
export const IPV6_DESTINATION = 24;
export const IPV6_HEADER_LENGTH = 40;

/** RFC 8200 section 5. */
export const IPV6_MINIMUM_MTU = 1280;
export const IPV6_MAXIMUM_PAYLOAD = 0xffff;
// In the first word.
export const IPV6_VERSION_BITS = 6 << 28;
export const TRAFFIC_CLASS_MASK = 0xff << 20;
export const FLOW_LABEL_MASK = 0xfffff;
/** In the traffic class, RFC 3168 section 5. */
export const ECN_MASK = 0x03;
// The values of the ECN field, RFC 3168 section 5.
export const NOT_ECT = 0;
export const ECT_1 = 1;
export const ECT_0 = 2;
export const CONGESTION = 3;

// RFC 4291 section 2.7.
export const SCOPE_INTERFACE = 1;
export const SCOPE_LINK = 2;
export const SCOPE_SITE = 5;
const SCOPE_GLOBAL = 14;

export function trafficClass(bytes: Uint8Array, header: number): number {
  return ((bytes[header] & 0x0f) << 4) | (bytes[header + 1] >> 4);
}

export function flowLabel(bytes: Uint8Array, header: number): number {
  return readInt32(bytes, header) & FLOW_LABEL_MASK;
}

export function writeFirstWord(bytes: Uint8Array, header: number, trafficClass: number, flowLabel: number): void {
  writeUint32(bytes, header, IPV6_VERSION_BITS | (trafficClass << 20) | flowLabel);
}

/** The eight bytes in front of the addresses, in two stores. `packetLength` includes the header. */
export function writeFixedFields(
  view: DataView,
  header: number,
  firstWord: number,
  packetLength: number,
  nextHeader: number,
  hopLimit: number,
): void {
  view.setInt32(header, firstWord);
  view.setInt32(
    header + IPV6_PAYLOAD_LENGTH,
    ((packetLength - IPV6_HEADER_LENGTH) << 16) | (nextHeader << 8) | hopLimit,
  );
}

/** `packetLength` includes the header. */
export function writePayloadLength(bytes: Uint8Array, header: number, packetLength: number): void {
  writeUint16(bytes, header + IPV6_PAYLOAD_LENGTH, packetLength - IPV6_HEADER_LENGTH);
}

/** RFC 8200 section 8.1. */
export function ipv6PseudoHeaderSum(bytes: Uint8Array, header: number, protocol: number, length: number): number {
  return sumBytes(bytes, header + IPV6_SOURCE, 32, protocol + length);
}

export function isMulticast(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0xff;
}

export function isLinkLocal(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0xfe && (bytes[at + 1] & 0xc0) === 0x80;
}

export function isUnspecified(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0 && isAllZero(bytes, at, 16);
}

export function isLoopback(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0 && bytes[at + 15] === 1 && isAllZero(bytes, at, 15);
}

/** Whether the address means something only together with a device. */
export function needsDevice(bytes: Uint8Array, at: number): boolean {
  return isMulticast(bytes, at) || isLinkLocal(bytes, at) || isLoopback(bytes, at);
}

/** `needsDevice` for an address held as four big-endian words. */
export function wordsNeedDevice(words: Int32Array): boolean {
  const first = words[0];
  return first === 0 ? (words[1] | words[2]) === 0 && words[3] === 1 : first >>> 24 === 0xff || first >>> 22 === 0x3fa;
}

/** One of the four big-endian words of the address at `at`. */
export function addressWord(view: DataView, at: number, index: number): number {
  return view.getInt32(at + 4 * index);
}

/** Tells by the first byte alone that an address is none of the special kinds, as nearly all are. */
export function isPlainUnicast(bytes: Uint8Array, at: number): boolean {
  const first = bytes[at];
  return first > 0 && first < 0xfe;
}

/** RFC 6724 section 3.1. */
export function addressScope(bytes: Uint8Array, at: number): number {
  if (isMulticast(bytes, at)) return bytes[at + 1] & 0x0f;
  if (isLinkLocal(bytes, at) || isLoopback(bytes, at)) return SCOPE_LINK;
  return bytes[at] === 0xfe && bytes[at + 1] >= 0xc0 ? SCOPE_SITE : SCOPE_GLOBAL;
}

export function version(bytes: Uint8Array, header: number): number {
  return bytes[header] >> 4;
}

/** Version, traffic class and flow label. */
export function firstWord(view: DataView, header: number): number {
  return view.getInt32(header);
}

export function payloadLength(bytes: Uint8Array, header: number): number {
  return readUint16(bytes, header + IPV6_PAYLOAD_LENGTH);
}

export function nextHeader(bytes: Uint8Array, header: number): number {
  return bytes[header + IPV6_NEXT_HEADER];
}

export function writeNextHeader(bytes: Uint8Array, header: number, protocol: number): void {
  bytes[header + IPV6_NEXT_HEADER] = protocol;
}

export function hopLimit(bytes: Uint8Array, header: number): number {
  return bytes[header + IPV6_HOP_LIMIT];
}

export function writeHopLimit(bytes: Uint8Array, header: number, limit: number): void {
  bytes[header + IPV6_HOP_LIMIT] = limit;
}

export function decrementHopLimit(bytes: Uint8Array, header: number): void {
  bytes[header + IPV6_HOP_LIMIT]--;
}

export function sourceAt(header: number): number {
  return header + IPV6_SOURCE;
}

export function destinationAt(header: number): number {
  return header + IPV6_DESTINATION;
}

export function writeEcn(bytes: Uint8Array, header: number, ecn: number): void {
  bytes[header + 1] = (bytes[header + 1] & ~(ECN_MASK << 4)) | (ecn << 4);
}
