// Spreading flows over a route's next hops by hash thresholds, RFC 2992.
import { swapBytes } from "../../wire/bytes.js";
import type { FlowKeys } from "../../wire/flow-keys.js";
import { sipHash } from "../../wire/siphash.js";
import type { Device } from "../devices/device.js";
import type { NextHop } from "./next-hop.js";

/** For a config that sets no `fib_multipath_hash_seed`, where Linux draws one at boot. */
export const DEFAULT_MULTIPATH_SEED = 1;

// The bits of `fib_multipath_hash_fields`.
export const HASH_SOURCE = 0x01;
export const HASH_DESTINATION = 0x02;
export const HASH_PROTOCOL = 0x04;
export const HASH_LABEL = 0x08;
export const HASH_SOURCE_PORT = 0x10;
export const HASH_DESTINATION_PORT = 0x20;
export const HASH_OUTER_FIELDS = 0x3f;
/** The same six for an inner packet follow. */
export const HASH_INNER_SHIFT = 6;

// The hashed part of `struct flow_keys` on a little-endian machine, in words.
const PROTOCOL_WORD = 0;
const LABEL_WORD = 1;
const PORTS_WORD = 7;
const ADDRESS_WORDS = 9;
const IPV4_WORDS = 12;
const IPV6_WORDS = 18;

/** SipHash costs as much as the rest of a packet, so recent flows keep their results. A power of two. */
const REMEMBERED_FLOWS = 4096;
// A remembered flow: both addresses, then these.
const KEY_PORTS = 8;
const KEY_LABEL = 9;
const KEY_KIND = 10;
const KEY_LENGTH = 11;
const RECORD_LENGTH = KEY_LENGTH + 1;

/** `fib_multipath_hash_from_keys()` under one seed. */
export class FlowHasher {
  private readonly secret: Int32Array;
  private readonly key = new Int32Array(KEY_LENGTH);
  private readonly words = new Int32Array(IPV6_WORDS);
  private readonly records = new Int32Array(REMEMBERED_FLOWS * RECORD_LENGTH);

  constructor(seed: number) {
    this.secret = new Int32Array(4).fill(seed);
  }

  /** Of the `fields` of `keys`. `label` is as it lies in Linux's memory, which depends on where it was read. */
  hash(keys: FlowKeys, fields: number, label: number): number {
    const { key, records } = this;
    const sourceMask = fields & HASH_SOURCE ? -1 : 0;
    const destinationMask = fields & HASH_DESTINATION ? -1 : 0;
    for (let i = 0; i < 4; i++) {
      key[i] = keys.source[i] & sourceMask;
      key[4 + i] = keys.destination[i] & destinationMask;
    }
    const sourcePort = fields & HASH_SOURCE_PORT ? keys.sourcePort : 0;
    key[KEY_PORTS] = (sourcePort << 16) | (fields & HASH_DESTINATION_PORT ? keys.destinationPort : 0);
    key[KEY_LABEL] = fields & HASH_LABEL && keys.isIpv6 ? label : 0;
    key[KEY_KIND] = ((keys.isIpv6 ? IPV6_WORDS : IPV4_WORDS) << 8) | (fields & HASH_PROTOCOL ? keys.protocol : 0);

    let mix = 0;
    for (let i = 0; i < KEY_LENGTH; i++) mix = Math.imul(mix ^ (mix >>> 15) ^ key[i], 0x9e3779b1);
    const record = ((mix >>> 16) & (REMEMBERED_FLOWS - 1)) * RECORD_LENGTH;
    let difference = 0;
    for (let i = 0; i < KEY_LENGTH; i++) difference |= records[record + i] ^ key[i];
    if (difference !== 0) {
      records.set(key, record);
      records[record + KEY_LENGTH] = this.compute() || 1;
    }
    return records[record + KEY_LENGTH];
  }

  /** `__flow_hash_consistentify()` puts the lower address and port first, so both directions hash alike. */
  private compute(): number {
    const { key, words } = this;
    const count = key[KEY_KIND] >> 8;
    const addressWords = count === IPV6_WORDS ? 4 : 1;
    const ports = swapBytes(key[KEY_PORTS]);
    const isSwapped = this.isDestinationLower(addressWords);
    words.fill(0);
    words[PROTOCOL_WORD] = (key[KEY_KIND] & 0xff) << 16;
    words[LABEL_WORD] = key[KEY_LABEL];
    words[PORTS_WORD] = ports >>> 16 < (ports & 0xffff) ? (ports << 16) | (ports >>> 16) : ports;
    for (let i = 0; i < addressWords; i++) {
      words[ADDRESS_WORDS + i] = swapBytes(key[isSwapped ? 4 + i : i]);
      words[ADDRESS_WORDS + addressWords + i] = swapBytes(key[isSwapped ? i : 4 + i]);
    }
    return sipHash(words, count, this.secret);
  }

  /** Linux compares IPv6 addresses byte by byte, and IPv4 addresses as words of the machine. */
  private isDestinationLower(addressWords: number): boolean {
    const { key } = this;
    if (addressWords === 1) return swapBytes(key[4]) >>> 0 < swapBytes(key[0]) >>> 0;
    for (let i = 0; i < addressWords; i++) if (key[4 + i] !== key[i]) return key[4 + i] >>> 0 < key[i] >>> 0;
    return false;
  }
}

/** Gives each path its share of the 31-bit hashes: `fib_rebalance()`. */
export function joinPaths(paths: NextHop[]): void {
  const total = paths.reduce((sum, { path }) => sum + (path?.weight ?? 0), 0);
  let weight = 0;
  for (const nextHop of paths) {
    weight += nextHop.path?.weight ?? 0;
    nextHop.siblings = paths;
    nextHop.upperBound = (Math.round((weight * 2 ** 31) / total) - 1) | 0;
  }
}

export function pathFor(paths: readonly NextHop[], hash: number): NextHop {
  let index = 0;
  while (hash > paths[index].upperBound) index++;
  return paths[index];
}

/** Among all the paths of the route that has `any`, the first by `device`. */
export function pathBy(any: NextHop, device: Device): NextHop | undefined {
  if (any.siblings === undefined) return any.device === device ? any : undefined;
  for (const path of any.siblings) if (path.device === device) return path;
  return undefined;
}
