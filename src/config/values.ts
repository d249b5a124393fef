// Numbers, addresses and names as iproute2 and the kernel read them.
import { IPV4_ADDRESS_LENGTH, sameAddress } from "../wire/address.js";
import { MAC_LENGTH } from "../wire/ethernet.js";
import { isIpv4Multicast } from "../wire/ipv4.js";
import * as ipv6 from "../wire/ipv6.js";
import { parseIpv6Within, scanDottedQuad } from "./bulk-address.js";
import { type Address, LOCAL_TABLE, MAIN_TABLE, type Prefix as Network } from "./description.js";
import { MAX_UINT32, parseInteger, parseNumber } from "./numbers.js";
import { suggestion } from "./vocabulary.js";
import type { Words } from "./words.js";

export type Family = 4 | 6;

export interface Prefix {
  address: Address;
  length: number;
}

export const DEFAULT_TABLE = 253;

export const familyOf = (address: Address): Family => (address.length === IPV4_ADDRESS_LENGTH ? 4 : 6);

/** iproute2 also takes 10.1 for 10.1.0.0, and octets in any base. */
function parseLooseIpv4(text: string): Address | undefined {
  const octets = text.split(".", IPV4_ADDRESS_LENGTH + 1);
  if (octets.length > IPV4_ADDRESS_LENGTH) return undefined;
  const address = new Uint8Array(IPV4_ADDRESS_LENGTH);
  for (let i = 0; i < octets.length; i++) {
    const octet = parseNumber(octets[i]);
    if (!(octet >= 0 && octet <= 255)) return undefined;
    address[i] = octet;
  }
  return address;
}

function parseOfFamily(text: string, length: number, family: Family | undefined): Address | undefined {
  if (text.includes(":")) return family === 4 ? undefined : parseIpv6Within(text, 0, length);
  return family === 6 ? undefined : (scanDottedQuad(text, length) ?? parseLooseIpv4(text.slice(0, length)));
}

const familyName = (family: Family | undefined): string => (family ? `IPv${family}` : "IP");

export function readAddress(words: Words, family?: Family): Address {
  const word = words.next("an address");
  const address = parseOfFamily(word, word.length, family);
  if (!address) throw words.unexpected(`an ${familyName(family)} address`);
  return address;
}

function parsePrefixLength(text: string): number {
  if (!text.includes(".")) return parseNumber(text);
  const bits = Array.from(parseLooseIpv4(text) ?? [], (octet) => octet.toString(2).padStart(8, "0")).join("");
  return /^(?=.)(1*)0*$/.exec(bits)?.[1].length ?? Number.NaN;
}

/** Host bits are kept. `hint` ends the message when the word is no address at all. */
export function readPrefix(words: Words, family?: Family, hint?: (word: string) => string): Prefix {
  const word = words.next("a prefix");
  const slash = word.indexOf("/");
  const address = parseOfFamily(word, slash < 0 ? word.length : slash, family);
  if (!address) throw words.unexpected(`an ${familyName(family)} address or prefix`, hint?.(word));
  const bits = 8 * address.length;
  const length = slash < 0 ? bits : parsePrefixLength(word.slice(slash + 1));
  if (length >= 0 && length <= bits) return { address, length };
  throw words.unexpected(`a prefix length from 0 to ${bits}`);
}

/** The words for a prefix of length 0. */
export const acceptDefault = (words: Words): boolean =>
  words.accept("default") || words.accept("any") || words.accept("all");

/** Hexadecimal fields parted by colons, each at most `max`. */
export function parseHexFields(text: string, count: number, max: number): number[] | undefined {
  const fields = text.split(":", count + 1).map((field) => Number(parseInteger(field, "hexadecimal")));
  return fields.length === count && fields.every((field) => field >= 0 && field <= max) ? fields : undefined;
}

export function readMac(words: Words): Uint8Array {
  const octets = parseHexFields(words.next("a MAC address"), MAC_LENGTH, 0xff);
  if (!octets) throw words.unexpected("a MAC address like 02:00:00:00:00:01");
  return Uint8Array.from(octets);
}

const TABLE_NAMES = new Map([
  ["unspec", 0],
  ["main", MAIN_TABLE],
  ["local", LOCAL_TABLE],
  ["default", DEFAULT_TABLE],
]);

/** It stands for a table on every router. */
export const isTableWord = (word: string): boolean => TABLE_NAMES.has(word) || parseNumber(word) >= 0;

export function readTable(words: Words): number {
  const word = words.next("a table");
  const table = words.names.valueOf("tables", word) ?? TABLE_NAMES.get(word) ?? parseNumber(word);
  if (table >= 0 && table <= MAX_UINT32) return table;
  const hint = suggestion(word, [...TABLE_NAMES.keys(), ...words.names.namesOf("tables")]);
  throw words.unexpected(
    "a table number or name",
    hint || "; 'echo NUMBER NAME >> /etc/iproute2/rt_tables' adds a name",
  );
}

export const isLinkLocal = (address: Address): boolean => familyOf(address) === 6 && ipv6.isLinkLocal(address, 0);

export const isMulticast = (address: Address): boolean =>
  familyOf(address) === 6 ? ipv6.isMulticast(address, 0) : isIpv4Multicast(address, 0);

export const isUnspecified = (address: Address): boolean => address.every((byte) => byte === 0);

export function samePrefix(a: Network | undefined, b: Network | undefined): boolean {
  return a?.prefixLength === b?.prefixLength && sameAddress(a?.prefix, b?.prefix);
}
