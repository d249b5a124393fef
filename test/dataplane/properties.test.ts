import fc from "fast-check";
import { expect, test } from "vitest";
import { LINKS } from "../../scripts/kernel/fuzz/addresses.js";
import { randomConfig } from "../../scripts/kernel/fuzz/config.js";
import { Random } from "../../scripts/kernel/fuzz/random.js";
import { randomFrame } from "../../scripts/kernel/fuzz/traffic.js";
import { parseConfig } from "../../src/config/parse.js";
import { DEFAULT_HARDWARE } from "../../src/dataplane/hardware.js";
import { Network } from "../../src/dataplane/network.js";
import { PrefixEntry, PrefixTable, readKey } from "../../src/dataplane/prefix-table.js";
import { REASONS } from "../../src/dataplane/reasons.js";
import { maskAddress } from "../../src/wire/address.js";
import { Arena } from "../../src/wire/arena.js";
import { Frame } from "../../src/wire/frame.js";

const SETTINGS = { seed: 20250319, numRuns: 30 };
const ARENA_SIZE = 1 << 20;

/** A random router whose buffers hold `stale` in every byte before each packet. */
function randomRouter(seed, ingress, stale = 0) {
  const arena = new Arena(ARENA_SIZE);
  let sent = [];
  const transmit = (device, { start, length, wireLength }) =>
    sent.push({ device: device.name, hex: arena.buffer.toString("hex", start, start + length), wireLength });
  const config = parseConfig(randomConfig(new Random(seed)));
  const network = new Network(config, { kernel: "vanilla", hardware: DEFAULT_HARDWARE, arena, port: { transmit } });
  const take = network.pool.take.bind(network.pool);
  network.pool.take = (order) => {
    const buffer = take(order);
    arena.bytes.fill(stale, buffer, buffer + 2 ** order);
    return buffer;
  };
  const feed = (bytes, wireLength = bytes.length) => {
    sent = [];
    const frame = Object.assign(new Frame(), { bytes, length: bytes.length, wireLength });
    const { verdict, reason } = network.feed(frame, network.entrance(ingress));
    return { verdict, reason, sent };
  };
  return { network, feed };
}

const ingresses = fc.constantFrom("eth0", "eth2", "local");
const damage = fc.record({
  seed: fc.integer(),
  edits: fc.array(fc.tuple(fc.nat(160), fc.nat(255)), { maxLength: 4 }),
  keep: fc.option(fc.nat(200)),
  isSnapped: fc.boolean(),
});
const traffic = fc.array(damage, { minLength: 100, maxLength: 100 });

/** A frame and its length on the wire. */
function damaged({ seed, edits, keep, isSnapped }) {
  const whole = randomFrame(new Random(seed), LINKS[0], true);
  for (const [at, value] of edits) whole[at] = value;
  const bytes = isSnapped || seed % 4 === 0 ? whole.subarray(0, keep ?? whole.length) : whole;
  return [bytes, isSnapped ? whole.length : bytes.length];
}

test("any packet gets a verdict, and every drop and skip a named reason", () => {
  const property = fc.property(fc.integer(), ingresses, traffic, fc.uint8Array(), (seed, ingress, packets, noise) => {
    const { network, feed } = randomRouter(seed, ingress);
    for (const [bytes, wireLength] of [...packets.map(damaged), [noise, noise.length]]) {
      const { verdict, reason, sent } = feed(bytes, wireLength);
      if (verdict === "forwarded" || verdict === "delivered") expect(reason).toBeUndefined();
      else expect(Object.keys(REASONS)).toContain(reason);
      if (verdict === "forwarded") expect(sent).not.toEqual([]);
    }
    // The router counts a packet where its way ends, so one that slipped away unnoticed is missing here.
    const turnedAway = ["not-ip", "ipv4-not-routed"].map((reason) => network.counters.reasons.get(reason) ?? 0);
    const cutInLinkHeader = packets.map(damaged).filter(([bytes, whole]) => bytes.length < 14 && whole > bytes.length);
    expect(network.routers[0].counters.packets + turnedAway[0] + turnedAway[1] + cutInLinkHeader.length).toBe(101);
  });
  fc.assert(property, SETTINGS);
});

test("stale bytes of a reused buffer never reach the output or sway a verdict", () => {
  const property = fc.property(fc.integer(), ingresses, traffic, (seed, ingress, packets) => {
    const [zeros, ones, pattern] = [0x00, 0xff, 0x2b].map((stale) => randomRouter(seed, ingress, stale));
    for (const packet of packets.map(damaged)) {
      const expected = zeros.feed(...packet);
      expect(ones.feed(...packet)).toEqual(expected);
      expect(pattern.feed(...packet)).toEqual(expected);
    }
  });
  fc.assert(property, SETTINGS);
});

test("a packet cut by the snaplen leaves as the start of what the whole one gives", () => {
  let compared = 0;
  const property = fc.property(
    fc.integer(),
    fc.integer(),
    fc.integer({ min: 54, max: 300 }),
    (seed, frameSeed, snap) => {
      const bytes = randomFrame(new Random(frameSeed), LINKS[0], true);
      const whole = randomRouter(seed, "eth0").feed(bytes);
      const cut = randomRouter(seed, "eth0").feed(bytes.subarray(0, snap), bytes.length);
      if (whole.verdict !== "forwarded" || cut.reason === "headers-cut" || whole.sent.length > 1) return;
      compared++;
      expect(cut.sent).toEqual([{ ...whole.sent[0], hex: whole.sent[0].hex.slice(0, cut.sent[0].hex.length) }]);
    },
  );
  fc.assert(property, { ...SETTINGS, numRuns: 200 });
  expect(compared).toBeGreaterThan(30);
});

test("the prefix table finds what a search of every entry finds", () => {
  // Few byte values, so that prefixes nest and share paths.
  const addresses = fc.array(fc.constantFrom(0, 0, 0, 0, 0x01, 0x10, 0x18, 0x80), { minLength: 16, maxLength: 16 });
  const entry = fc.record({ bytes: addresses, length: fc.nat(128), metric: fc.nat(2), isRemoved: fc.boolean() });
  const bits = (bytes) => [...bytes].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  const property = fc.property(fc.array(entry, { maxLength: 80, size: "max" }), addresses, (list, stranger) => {
    const table = new PrefixTable();
    const all = list.map(
      ({ bytes, length, metric }) => new PrefixEntry(maskAddress(Uint8Array.from(bytes), length), length, metric),
    );
    for (const each of all) table.add(each);
    const gone = all.filter((_, i) => list[i].isRemoved && i % 2 === 0);
    for (const each of gone) table.remove(each.prefix, each.prefixLength, (candidate) => candidate === each);
    for (const target of [stranger, ...list.map(({ bytes }) => bytes)].map((bytes) => Uint8Array.from(bytes))) {
      const expected = all
        .filter(
          (each) => !gone.includes(each) && bits(target).startsWith(bits(each.prefix).slice(0, each.prefixLength)),
        )
        .sort((a, b) => b.prefixLength - a.prefixLength || a.metric - b.metric);
      const found = [];
      const key = readKey(target, 0, 16);
      for (let each = table.find(key); each; each = table.findNext(each, key)) found.push(all.indexOf(each));
      expect(found).toEqual(expected.map((each) => all.indexOf(each)));
    }
  });
  fc.assert(property, SETTINGS);
});
