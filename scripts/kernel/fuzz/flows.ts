// Traffic for what tells flows apart: rules, multipath, bonds, VLANs and bridges.
import * as plan from "./addresses.js";
import type { StackedLink } from "./devices.js";
import { addressBytes, bigEndian, optionsHeader, rplHeader, segmentRoutingHeader } from "./headers.js";
import type { Random } from "./random.js";
import { ethernetFrame, type Payload, randomFrame, sum, transport } from "./traffic.js";

type Family = 4 | 6;

function addressesOfFlow(random: Random, link: plan.Link, family: Family): Buffer[] {
  const host = random.between(1, 254);
  const ends =
    family === 4
      ? [
          random.pick([
            `100.64.0.${host}`,
            `100.64.0.${host}`,
            `${link.ipv4}2`,
            `${plan.ipv4Prefix(random.below(plan.IPV4_ROUTES))}${host}`,
          ]),
          plan.ipv4Prefix(random.below(plan.IPV4_ROUTES)) + random.between(1, 254),
        ]
      : [
          random.pick([`${link.ipv6}${random.between(2, 4)}`, `fc00::${host}`, `fc01::${host}`]),
          random.chance(75) ? plan.behindTunnel(random) : plan.nextAddress(random),
        ];
  return ends.map(addressBytes);
}

function ipPacket(random: Random, addresses: Buffer, [protocol, payload]: Payload, fragmentField = 0): Buffer {
  const typeOfService = random.pick([0, random.below(256), random.pick(plan.TYPES_OF_SERVICE) | random.below(4)]);
  const hopLimit = random.chance(5) ? 1 : 64;
  if (addresses.length === 32) {
    const firstWord = 6 * 2 ** 28 + typeOfService * 2 ** 20 + (random.chance(60) ? random.below(2 ** 20) : 0);
    const fields = [bigEndian(firstWord, 4), bigEndian(payload.length, 2), Buffer.of(protocol, hopLimit)];
    return Buffer.concat([...fields, addresses, payload]);
  }
  const header = Buffer.concat([
    Buffer.of(0x45, typeOfService),
    bigEndian(20 + payload.length, 2),
    random.bytes(2),
    bigEndian(fragmentField, 2),
    Buffer.of(hopLimit, protocol, 0, 0),
    addresses,
  ]);
  sum(header).copy(header, 10);
  return Buffer.concat([header, payload]);
}

/** UDP, or TCP's ports, on the ports that rules name. Nobody on the way checks its checksum. */
function datagram(random: Random): Payload {
  const port = (): Buffer => bigEndian(random.chance(50) ? random.pick(plan.PORTS) : random.below(0x10000), 2);
  const length = 8 * random.between(3, 10);
  return [random.pick([17, 17, 6]), Buffer.concat([port(), port(), bigEndian(length, 2), Buffer.alloc(length - 6)])];
}

function behind(protocol: number, header: Buffer, [next, payload]: Payload): Payload {
  return [protocol, Buffer.concat([Buffer.of(next), header.subarray(1), payload])];
}

const fragmentHeader = (random: Random, offsetAndMore: number): Buffer =>
  Buffer.concat([bigEndian(offsetAndMore, 4), random.bytes(4)]);

/** About a packet that went the other way. Multipath hashes it by that packet. */
function icmpError(random: Random, addresses: Buffer, quoted: Buffer): Payload {
  const isIpv4 = addresses.length === 8;
  const type = random.pick(isIpv4 ? [3, 5, 11, 12] : [1, 2, 3, 4]);
  const bytes = Buffer.concat([bigEndian(type * 2 ** 24, 4), bigEndian(1400, 4), quoted]);
  const pseudoHeader = isIpv4 ? [] : [addresses, bigEndian(58, 2), bigEndian(bytes.length, 2)];
  sum(...pseudoHeader, bytes).copy(bytes, 2);
  return [isIpv4 ? 1 : 58, bytes];
}

function flowPacket(random: Random, link: plan.Link, family: Family): Buffer {
  const [source, destination] = addressesOfFlow(random, link, family);
  const addresses = Buffer.concat([source, destination]);
  const packet = (payload: Payload, fragmentField?: number): Buffer =>
    ipPacket(random, addresses, payload, fragmentField);
  const opposite = (): Buffer =>
    ipPacket(random, Buffer.concat([destination, addressesOfFlow(random, link, family)[0]]), datagram(random));
  const fragment = (): Buffer =>
    family === 4
      ? packet(datagram(random), random.pick([0x2000, 0x2010, 0x0010]))
      : packet(behind(44, fragmentHeader(random, random.pick([0, 1, 0x81, 0x80])), datagram(random)));
  const tunnelled = (inner: Family): Buffer => packet([inner === 4 ? 4 : 41, flowPacket(random, link, inner)]);
  return random.weighted(
    [10, () => packet(datagram(random), random.pick([0, 0x4000]))],
    [2, () => packet(icmpError(random, addresses, opposite()))],
    [2, fragment],
    [2, () => tunnelled(random.pick([4, 6]))],
    [family === 6 ? 1 : 0, () => packet(behind(60, optionsHeader(random, 60).bytes, datagram(random)))],
  );
}

/** Linux takes the fragment header off, and remembers that the packet may be fragmented again. */
function routedAtomicFragment(random: Random, link: plan.Link): Buffer {
  const source = addressBytes(`${link.ipv6}2`);
  const destination = random.chance(75) ? plan.ownAddress(random) : plan.sid(random.below(plan.SIDS));
  const addresses = Buffer.concat([source, addressBytes(destination)]);
  const { bytes } = random.chance(70) ? segmentRoutingHeader(random, source, false) : rplHeader(random, false);
  const routed = behind(43, bytes, transport(random, addresses));
  return ipPacket(random, addresses, behind(44, fragmentHeader(random, 0), routed));
}

/** Tags that no device takes, and foreign MACs, only where replay does not accept them by design. */
function onLink(random: Random, link: StackedLink, links: StackedLink[], frame: Buffer): Buffer {
  const tags = link.tags.map((tag) => tag + (random.chance(25) ? random.below(16) * 0x1000 : 0));
  if (tags.length > 0 && random.chance(4)) tags[random.below(tags.length)] ^= 0x800;
  if (link.isSwitched) {
    const takesAnyMac = links.some(({ device }) => device === link.fallback);
    // The last byte of a MAC tells the router, its three neighbours and a stranger apart.
    if (random.chance(12) && !takesAnyMac) frame[5] = random.pick([2, 3, 4, 9]);
    else if (random.chance(3)) frame.fill(0xff, 0, 6);
    if (random.chance(15)) frame[11] = random.pick([3, 4]);
  }
  return Buffer.concat([frame.subarray(0, 12), ...tags.map((tag) => bigEndian(tag >>> 0, 4)), frame.subarray(12)]);
}

/** A frame from a neighbour on one of `links`: one of a flow, or else any that `randomFrame` makes. */
export function randomLinkFrame(random: Random, links: StackedLink[], isLocal: boolean, flowPercent: number): Buffer {
  const link = random.pick(links);
  const frame = random.weighted(
    [flowPercent, () => ethernetFrame(link, flowPacket(random, link, !isLocal && random.chance(35) ? 4 : 6))],
    [4, () => ethernetFrame(link, routedAtomicFragment(random, link))],
    [96 - flowPercent, () => randomFrame(random, link, !isLocal)],
  );
  return isLocal ? frame : onLink(random, link, links, frame);
}
