// Random extension headers, mostly well formed. They are built here from the RFCs and not by the code under test.
import { createHmac } from "node:crypto";
import { parseAddress } from "../../../src/wire/address.js";
import * as plan from "./addresses.js";
import type { Random } from "./random.js";

export interface Extension {
  protocol: number;
  /** The first byte is left for the next header. */
  bytes: Buffer;
}

export const addressBytes = (text: string): Buffer => Buffer.from(parseAddress(text) ?? []);

export function bigEndian(value: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntBE(value, 0, length);
  return bytes;
}

function extension(protocol: number, ...parts: (Buffer | number[])[]): Extension {
  const bytes = Buffer.concat([Buffer.alloc(2), ...parts.map((part) => Buffer.from(part))]);
  bytes[1] = bytes.length / 8 - 1;
  return { protocol, bytes };
}

function padding(length: number): number[] {
  return length < 2 ? new Array(length).fill(0) : [1, length - 2, ...new Array(length - 2).fill(0)];
}

function traceOption(random: Random): number[] {
  const type = (random.below(0x1000) << 12) | (random.chance(10) ? random.below(0x1000) : random.pick([0, 2]));
  const ones = (mask: number): number => (type & mask).toString(2).replaceAll("0", "").length;
  const nodeLength = ones(0xfffffc) + ones(0x00e000) + (random.chance(5) ? 1 : 0);
  const words = random.between(0, 40);
  const free = random.chance(60) ? words : random.between(0, words + 1);
  const fields = [(nodeLength << 3) | (random.chance(8) ? 4 : 0), free];
  const trace = [...bigEndian(random.pick([123, 123, 123, 7]), 2), ...fields, ...bigEndian(type, 3), 0];
  return [0x31, 10 + 4 * words, 0, random.chance(92) ? 0 : 4, ...trace, ...random.bytes(4 * words)];
}

/** `protocol` is 0 for hop-by-hop and 60 for destination options. */
export function optionsHeader(random: Random, protocol: number): Extension {
  const options: number[] = [];
  for (let count = random.chance(4) ? 9 : random.between(0, 2); count > 0; count--) {
    const option = random.weighted(
      [protocol === 0 ? 12 : 0, () => traceOption(random)],
      [3, () => [5, 2, 0, 0]],
      [4, () => [0x1e, 3, ...random.bytes(3)]],
      [1, () => [random.pick([0x5e, 0x9e, 0xde]), 2, 1, 2]],
      [1, () => random.pick([[0xc2, 4, 0, random.below(2), 0, 0], [7, 8, ...random.bytes(4), 0, 0, 0, 0], padding(8)])],
    );
    if (option[0] === 0x31 && random.chance(95)) options.push(...padding((2 - options.length) & 3));
    options.push(...option);
  }
  return extension(protocol, options, padding((6 - options.length) & 7));
}

export function segmentRoutingHeader(random: Random, source: Buffer, isSpent: boolean): Extension {
  const count = random.between(1, 4);
  const segments = Buffer.concat(random.list(count, () => addressBytes(plan.nextAddress(random))));
  const left = isSpent ? 0 : random.between(1, random.chance(25) ? count + 1 : Math.max(1, count - 1));
  if (!random.chance(25)) {
    const tlv = random.chance(10) ? [4, 6, 0, 0, 0, 0, 0, 0] : [];
    return extension(43, [4, left, count - 1, 0], random.bytes(2), segments, tlv);
  }
  const { id, algorithm, secret } = random.pick(plan.HMAC_KEYS);
  const signed = Buffer.concat([source, Buffer.of(count - 1, 8), bigEndian(id, 4), segments]);
  const digest = Buffer.alloc(32);
  createHmac(algorithm, random.chance(85) ? secret : "wrong")
    .update(signed)
    .digest()
    .copy(digest);
  return extension(43, [4, left, count - 1, 8, 0, 0], segments, [5, 38, 0, 0], bigEndian(id, 4), digest);
}

export function rplHeader(random: Random, isSpent: boolean): Extension {
  const count = random.between(1, 6);
  const [innerElided, lastElided] = random.list(2, () => random.pick([0, 0, 0, 4, 5, 15]));
  const address = (): string => (random.chance(25) ? plan.ownAddress(random) : plan.nextAddress(random));
  const addresses = Buffer.concat(
    random.list(count, (i) => addressBytes(address()).subarray(i === count - 1 ? lastElided : innerElided)),
  );
  const pad = -addresses.length & 7;
  const left = isSpent ? 0 : random.between(1, random.chance(10) ? count + 1 : count);
  return extension(43, [3, left, (innerElided << 4) | lastElided, pad << 4, 0, 0], addresses, Buffer.alloc(pad));
}

export function otherHeader(random: Random): Extension {
  return random.weighted(
    [3, () => optionsHeader(random, 60)],
    [2, () => extension(44, bigEndian(random.pick([0, 0, 1, 0x100, 0x101]), 2), random.bytes(4))],
    [1, () => extension(43, [random.pick([0, 2, 9]), random.below(2)], Buffer.alloc(4), addressBytes("fc00::9"))],
  );
}
