// The IPv4 header, RFC 791 section 3.1.
//
//   | version | IHL |    TOS     |        total length         |
//   |       identification       | 0 DF MF | fragment offset   |
//   |     TTL     |   protocol   |       header checksum       |
//   |            source, destination, options                  |
import { readUint16, writeUint16 } from "./bytes.js";
import { checksum, sumBytes } from "./checksum.js";

export const IPV4_TOS = 1;
export const IPV4_TOTAL_LENGTH = 2;
export const IPV4_IDENTIFICATION = 4;
export const IPV4_FRAGMENT = 6;
export const IPV4_TTL = 8;
export const IPV4_PROTOCOL = 9;
const IPV4_CHECKSUM = 10;
export const IPV4_SOURCE = 12;
export const IPV4_DESTINATION = 16;
export const IPV4_HEADER_LENGTH = 20;
/** Version 4, no options. */
export const IPV4_PLAIN_FIRST_BYTE = 0x45;

export const IPV4_DONT_FRAGMENT = 0x4000;
export const IPV4_MORE_FRAGMENTS = 0x2000;
export const IPV4_OFFSET_MASK = 0x1fff;

export const IPV4_OPTION_END = 0;
export const IPV4_OPTION_NOTHING = 1;
export const IPV4_OPTION_LOOSE_ROUTE = 131;
export const IPV4_OPTION_STRICT_ROUTE = 137;
/** Set in the type of an option that every fragment repeats. */
export const IPV4_OPTION_COPIED = 0x80;

export function ipv4HeaderLength(bytes: Uint8Array, header: number): number {
  return (bytes[header] & 0x0f) << 2;
}

export function isFragment(bytes: Uint8Array, header: number): boolean {
  return (readUint16(bytes, header + IPV4_FRAGMENT) & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET_MASK)) !== 0;
}

export function writeIpv4Checksum(bytes: Uint8Array, header: number): void {
  writeUint16(bytes, header + IPV4_CHECKSUM, 0);
  writeUint16(bytes, header + IPV4_CHECKSUM, checksum(bytes, header, ipv4HeaderLength(bytes, header)));
}

/** Updates the checksum instead of making it anew (RFC 1624), so that a wrong one stays wrong. */
export function decrementTtl(bytes: Uint8Array, header: number): void {
  bytes[header + IPV4_TTL]--;
  writeUint16(bytes, header + IPV4_CHECKSUM, (readUint16(bytes, header + IPV4_CHECKSUM) + 0x100) % 0xffff);
}

/** RFC 768. */
export function ipv4PseudoHeaderSum(bytes: Uint8Array, header: number, protocol: number, length: number): number {
  return sumBytes(bytes, header + IPV4_SOURCE, 8, protocol + length);
}

export function isIpv4Multicast(bytes: Uint8Array, at: number): boolean {
  return bytes[at] >> 4 === 0xe;
}

export function isIpv4Broadcast(bytes: Uint8Array, at: number): boolean {
  return (bytes[at] & bytes[at + 1] & bytes[at + 2] & bytes[at + 3]) === 0xff;
}

export function isIpv4Loopback(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 127;
}
