// Reads the addresses of a large config quickly: in one pass, and into shared memory, because
// an array with a buffer of its own costs the garbage collector twice as much as a view.
import { IPV4_ADDRESS_LENGTH, IPV6_ADDRESS_LENGTH, parseIpv6 } from "../wire/address.js";
import { writeUint16 } from "../wire/bytes.js";
import type { Address } from "./description.js";

const SLAB_LENGTH = 16384;
const GROUPS = 8;
const COLON = 0x3a;
const DOT = 0x2e;

let slab = new ArrayBuffer(SLAB_LENGTH);
let used = 0;
const groups = new Uint16Array(GROUPS);

function newAddress(length: number): Address {
  if (used + length > SLAB_LENGTH) [slab, used] = [new ArrayBuffer(SLAB_LENGTH), 0];
  used += length;
  return new Uint8Array(slab, used - length, length);
}

function hexDigit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  return code >= 0x61 && code <= 0x66 ? code - 0x57 : -1;
}

/** Undefined for anything but lower-case groups and colons in good order. */
function scanUsualSpelling(text: string, from: number, to: number): Address | undefined {
  let count = 0;
  let gap = to - from >= 2 && text.startsWith("::", from) ? 0 : -1;
  let at = gap < 0 ? from : from + 2;
  while (at < to) {
    const start = at;
    let group = 0;
    for (; at < to && text.charCodeAt(at) !== COLON; at++) group = (group << 4) | hexDigit(text.charCodeAt(at));
    if (group < 0 || at === start || at - start > 4 || count === GROUPS || at === to - 1) return undefined;
    groups[count++] = group;
    at++;
    if (gap < 0 && at < to && text.charCodeAt(at) === COLON) {
      gap = count;
      at++;
    }
  }
  if (gap < 0 !== (count === GROUPS)) return undefined;
  const address = newAddress(IPV6_ADDRESS_LENGTH);
  for (let i = 0; i < count; i++) writeUint16(address, 2 * (i < gap ? i : i + GROUPS - count), groups[i]);
  return address;
}

/** Undefined unless the first `length` characters are four plain decimal octets. */
export function scanDottedQuad(text: string, length: number): Address | undefined {
  const address = newAddress(IPV4_ADDRESS_LENGTH);
  let at = 0;
  for (let i = 0; i < IPV4_ADDRESS_LENGTH; i++, at++) {
    const start = at;
    let octet = 0;
    for (; at < length && text.charCodeAt(at) !== DOT; at++) {
      const digit = text.charCodeAt(at) - 0x30;
      if (digit < 0 || digit > 9 || (at > start && octet === 0)) return undefined;
      octet = 10 * octet + digit;
    }
    if (at === start || octet > 255) return undefined;
    address[i] = octet;
  }
  return at === length + 1 ? address : undefined;
}

/** parseIpv6 of a part of the text. */
export function parseIpv6Within(text: string, from: number, to: number): Address | undefined {
  return scanUsualSpelling(text, from, to) ?? parseIpv6(text.slice(from, to));
}
