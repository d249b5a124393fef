// IP addresses as text (RFC 4291 section 2.2, RFC 5952) and as prefixes.
import { bytesEqual, readUint16, writeUint16 } from "./bytes.js";

export const IPV6_ADDRESS_LENGTH = 16;
export const IPV4_ADDRESS_LENGTH = 4;

const COLON = 0x3a;
const DOT = 0x2e;

/** Reads four plain decimal octets from `text[from, to)` into `target` at `at`; false for anything else. */
export function scanIpv4(text: string, from: number, to: number, target: Uint8Array, at: number): boolean {
  let position = from;
  for (let i = 0; i < IPV4_ADDRESS_LENGTH; i++, position++) {
    const start = position;
    let octet = 0;
    for (; position < to && text.charCodeAt(position) !== DOT; position++) {
      const digit = text.charCodeAt(position) - 0x30;
      if (digit < 0 || digit > 9 || (position > start && octet === 0)) return false;
      octet = 10 * octet + digit;
    }
    if (position === start || octet > 255) return false;
    target[at + i] = octet;
  }
  return position === to + 1;
}

function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lowerCase = code | 0x20;
  return lowerCase >= 0x61 && lowerCase <= 0x66 ? lowerCase - 0x57 : -1;
}

/** Reads `text[from, to)` into a zeroed `target`, in one pass and making no string; false if it is no address. */
export function scanIpv6(text: string, from: number, to: number, target: Uint8Array): boolean {
  let length = 0;
  let gap = to - from >= 2 && text.startsWith("::", from) ? 0 : -1;
  for (let at = gap < 0 ? from : from + 2; at < to; ) {
    const start = at;
    let group = 0;
    for (; at < to && text.charCodeAt(at) !== COLON; at++) group = (group << 4) | hexDigit(text.charCodeAt(at));
    if (group >= 0 && at > start && at - start <= 4 && at !== to - 1 && length < IPV6_ADDRESS_LENGTH) {
      writeUint16(target, length, group);
      length += 2;
    } else if (at === to && length <= 12 && scanIpv4(text, start, to, target, length)) length += IPV4_ADDRESS_LENGTH;
    else return false;
    if (++at < to && gap < 0 && text.charCodeAt(at) === COLON) {
      gap = length;
      at++;
    }
  }
  if (gap < 0 || length === IPV6_ADDRESS_LENGTH) return gap < 0 && length === IPV6_ADDRESS_LENGTH;
  for (let i = length - 1; i >= gap; i--) {
    target[i + IPV6_ADDRESS_LENGTH - length] = target[i];
    target[i] = 0;
  }
  return true;
}

export function parseAddress(text: string): Uint8Array | undefined {
  const isIpv6 = text.includes(":");
  const address = new Uint8Array(isIpv6 ? IPV6_ADDRESS_LENGTH : IPV4_ADDRESS_LENGTH);
  return (isIpv6 ? scanIpv6(text, 0, text.length, address) : scanIpv4(text, 0, text.length, address, 0))
    ? address
    : undefined;
}

function formatIpv6(address: Uint8Array): string {
  const groups = Array.from({ length: 8 }, (_, i) => readUint16(address, 2 * i).toString(16));
  let longestStart = 0;
  let longest = 0;
  for (let i = 0, run = 0; i < 8; i++) {
    run = groups[i] === "0" ? run + 1 : 0;
    if (run > longest) [longestStart, longest] = [i + 1 - run, run];
  }
  if (longest < 2) return groups.join(":");
  return `${groups.slice(0, longestStart).join(":")}::${groups.slice(longestStart + longest).join(":")}`;
}

/** The array's length, 4 or 16, tells the family. */
export function formatAddress(address: Uint8Array): string {
  return address.length === IPV4_ADDRESS_LENGTH ? address.join(".") : formatIpv6(address);
}

/** As `ip route show` prints it. */
export function formatPrefix(prefix: Uint8Array, length: number): string {
  if (length === 0) return "default";
  return length === prefix.length * 8 ? formatAddress(prefix) : `${formatAddress(prefix)}/${length}`;
}

/** How many leading bits of `address` the bytes at `at` share. */
export function commonPrefixBits(address: Uint8Array, bytes: Uint8Array, at: number): number {
  for (let i = 0; i < address.length; i++) {
    const difference = address[i] ^ bytes[at + i];
    if (difference !== 0) return 8 * i + Math.clz32(difference) - 24;
  }
  return 8 * address.length;
}

/** Whether `address` lies in the prefix. An address of the other family does not. */
export function prefixCovers(prefix: Uint8Array, prefixLength: number, address: Uint8Array): boolean {
  return prefix.length === address.length && commonPrefixBits(prefix, address, 0) >= prefixLength;
}

export function maskAddress(address: Uint8Array, prefixLength: number): Uint8Array {
  return address.map((byte, i) => byte & (0xff00 >> Math.min(8, Math.max(0, prefixLength - 8 * i))));
}

/** Two that are both absent are the same. It serves for MACs too. */
export function sameAddress(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  return a && b ? a.length === b.length && bytesEqual(a, 0, b, 0, a.length) : a === b;
}
