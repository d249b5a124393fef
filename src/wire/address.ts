// IP addresses as text (RFC 4291 section 2.2, RFC 5952) and as prefixes.
import { readUint16, writeUint16 } from "./bytes.js";

export const IPV6_ADDRESS_LENGTH = 16;
export const IPV4_ADDRESS_LENGTH = 4;

const DOTTED_QUAD = /^(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})\.(0|[1-9]\d{0,2})$/;
const HEX_GROUP = /^[0-9a-f]{1,4}$/i;

export function parseIpv4(text: string): Uint8Array | undefined {
  const octets = DOTTED_QUAD.exec(text)?.slice(1).map(Number);
  return octets?.every((octet) => octet <= 255) ? Uint8Array.from(octets) : undefined;
}

function parseGroups(text: string, mayEndInIpv4: boolean): number[] | undefined {
  const groups: number[] = [];
  if (text === "") return groups;
  const words = text.split(":");
  for (let i = 0; i < words.length; i++) {
    if (HEX_GROUP.test(words[i])) {
      groups.push(Number.parseInt(words[i], 16));
      continue;
    }
    const ipv4 = mayEndInIpv4 && i === words.length - 1 ? parseIpv4(words[i]) : undefined;
    if (!ipv4) return undefined;
    groups.push(readUint16(ipv4, 0), readUint16(ipv4, 2));
  }
  return groups;
}

export function parseIpv6(text: string): Uint8Array | undefined {
  const gap = text.indexOf("::");
  const head = gap < 0 ? parseGroups(text, true) : parseGroups(text.slice(0, gap), false);
  const tail = gap < 0 ? [] : parseGroups(text.slice(gap + 2), true);
  if (!head || !tail || (gap < 0 ? head.length !== 8 : head.length + tail.length > 7)) return undefined;
  const address = new Uint8Array(IPV6_ADDRESS_LENGTH);
  for (let i = 0; i < head.length; i++) writeUint16(address, 2 * i, head[i]);
  for (let i = 0; i < tail.length; i++) writeUint16(address, 2 * (8 - tail.length + i), tail[i]);
  return address;
}

export function parseAddress(text: string): Uint8Array | undefined {
  return text.includes(":") ? parseIpv6(text) : parseIpv4(text);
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

export function maskAddress(address: Uint8Array, prefixLength: number): Uint8Array {
  return address.map((byte, i) => byte & (0xff00 >> Math.min(8, Math.max(0, prefixLength - 8 * i))));
}
