// Segmentation and checksums, judged by tshark.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Offloads } from "../../src/live/offload/offloads.js";
import { SegmentSizes } from "../../src/live/offload/segment-sizes.js";
import { MACS } from "../support/captures.js";
import { needTool } from "../support/tools.js";
import {
  asFrame,
  copyOf,
  dissect,
  icmpv6,
  ipv4,
  ipv6,
  ipv6Address,
  join,
  unfinishedTcp,
  unfinishedUdp,
} from "./frames.js";

const [A6, B6, C6] = ["a", "b", "c"].map((net) => ipv6Address(net, "02"));
const [A4, C4] = ["c0000202", "cb007102"];
const DATA = Buffer.from(Array.from({ length: 4001 }, (_, i) => i % 251));

const over6 = (packet) => join(MACS, "86dd", packet);
const over4 = (packet) => join(MACS, "0800", packet);
const tcp6 = (data, options) => ipv6(A6, C6, 6, unfinishedTcp(A6 + C6, data, options));
const tcp4 = (data, options) => ipv4(A4, C4, 6, unfinishedTcp(A4 + C4, data, options));
const udp6 = (data) => ipv6(A6, C6, 17, unfinishedUdp(A6 + C6, data));
const routed = (header, data) => over6(ipv6(A6, B6, 43, join(header, unfinishedTcp(A6 + C6, data))));
const behindSrh = (nextHeader, inner) => over6(ipv6(A6, B6, 43, join(nextHeader, "02 04 00 00000000", B6, inner)));

const TCP_FRAMES = {
  IPv6: (data) => over6(tcp6(data)),
  IPv4: (data) => over4(tcp4(data)),
  "hop-by-hop options": (data) => over6(ipv6(A6, C6, 0, join("0600 0104 00000000", unfinishedTcp(A6 + C6, data)))),
  "an inline SRH": (data) => routed(`06 04 04 01 01000000 ${C6} ${B6}`, data),
  "an RPL header": (data) => routed("06 02 03 01 f5 50 0000 0c 0000 00000000 00000002 0000000000", data),
  "IPv6 in SRv6": (data) => behindSrh("29", tcp6(data)),
  "IPv4 in SRv6": (data) => behindSrh("04", tcp4(data)),
  "Ethernet in SRv6": (data) => behindSrh("8f", over4(tcp4(data))),
  "IPv6 in IPv4": (data) => over4(ipv4(A4, C4, 41, tcp6(data))),
  "GRE with checksum and key": (data) => over4(ipv4(A4, C4, 47, join("a000 86dd 00000000 00000007", tcp6(data)))),
  "Geneve with an option": (data) =>
    over6(ipv6(A6, B6, 17, unfinishedUdp(A6 + B6, join("0100 6558 00000700 ffff0100", over6(tcp6(data))), 6081))),
};

function finish(frames, sizes = new SegmentSizes(undefined)) {
  const delivered = [];
  const offloads = new Offloads(1500, sizes, (frame) => delivered.push(copyOf(frame)));
  for (const frame of frames) offloads.finish(asFrame(Buffer.from(frame)));
  return delivered;
}

test.for(Object.keys(TCP_FRAMES))("TCP with %s is finished and cut to the MTU", (name, context) => {
  needTool(context, "tshark");
  const build = TCP_FRAMES[name];
  const [small, ...segments] = finish([build(DATA.subarray(0, 33)), build(DATA)]);
  const others = ["ip.checksum.status", "udp.checksum.status", "gre.checksum.status"];
  const [smallRow, ...rows] = dissect([small, ...segments], "tcp.checksum.status", "tcp.seq", "tcp.payload", ...others);
  const size = 1514 - build(Buffer.alloc(0)).length;
  expect(smallRow[0]).toBe("1");
  expect(segments.map(({ length }) => length).slice(0, -1)).toEqual([1514, 1514]);
  expect(rows.map((row) => row[2]).join("")).toBe(DATA.toString("hex"));
  for (const [i, [status, sequence, , ...otherStatuses]] of rows.entries()) {
    expect([status, Number(sequence)]).toEqual(["1", (0xfffffc00 + i * size) % 2 ** 32]);
    expect(otherStatuses.join("")).toMatch(/^1*$/);
  }
});

test("CWR stays with the first segment, FIN and PSH go to the last, and IPv4's identification counts up", (context) => {
  needTool(context, "tshark");
  expect(dissect(finish([over4(tcp4(DATA, { flags: "99" }))]), "tcp.flags", "ip.id")).toEqual([
    ["0x0090", "0xffff"],
    ["0x0010", "0x0000"],
    ["0x0019", "0x0001"],
  ]);
});

test("segments keep to the handshake's MSS, less their options (RFC 6691)", () => {
  const syn = over6(tcp6(Buffer.alloc(0), { flags: "02", options: "0101 0402 0204 03e8" }));
  const [, first] = finish([syn, over6(tcp6(DATA, { options: "0101 080a 00000001 00000002" }))]);
  expect(first.length).toBe(14 + 40 + 20 + 1000);
});

test("segments keep to the MTU of a Packet Too Big that passed", () => {
  const sizes = new SegmentSizes(undefined);
  sizes.noteOutgoing(asFrame(over6(icmpv6(B6, A6, join("0200 0000 00000514", tcp6(DATA).subarray(0, 1232))))));
  expect(finish([over6(tcp6(DATA.subarray(0, 1300)))], sizes).map(({ length }) => length)).toEqual([
    14 + 1300,
    14 + 120,
  ]);
});

test("UDP is cut at the size of the flow's latest lone datagram", (context) => {
  needTool(context, "tshark");
  const frames = finish([1000, 4000].map((length) => over6(udp6(DATA.subarray(0, length)))));
  expect(dissect(frames, "udp.length", "udp.checksum.status")).toEqual(new Array(5).fill(["1008", "1"]));
});

test("link padding stays out of the checksum", (context) => {
  needTool(context, "tshark");
  const padded = join(over4(ipv4(A4, C4, 17, unfinishedUdp(A4 + C4, Buffer.of(1)))), "ffeedd");
  expect(dissect(finish([padded]), "udp.checksum.status")).toEqual([["1"]]);
});

test.for([
  ["a damaged checksum", over6(ipv6(A6, C6, 6, unfinishedTcp(A6 + B6, DATA)))],
  ["a fragment", over6(ipv6(A6, C6, 44, join("0600 0001 00000001", unfinishedTcp(A6 + C6, DATA))))],
  ["a frame that the capture cut", over6(tcp6(DATA)).subarray(0, 2000)],
])("%s passes unchanged", ([, frame]) => {
  expect(finish([frame])).toEqual([frame]);
});

test("whatever its headers say, a frame is delivered and nothing outside it is written", () => {
  const edits = fc.array(fc.tuple(fc.nat(170), fc.nat(255)), { maxLength: 4 });
  const property = fc.property(
    fc.constantFrom(...Object.values(TCP_FRAMES)),
    edits,
    fc.option(fc.nat(200)),
    (build, changes, cut) => {
      const frame = build(DATA);
      for (const [at, value] of changes) frame[at] = value;
      const length = cut ?? frame.length;
      const bytes = join(frame, Buffer.alloc(64));
      const outside = Buffer.from(bytes.subarray(length));
      let end = 0;
      const offloads = new Offloads(1500, new SegmentSizes(undefined), (part) => {
        end = part.start + part.length;
      });
      offloads.finish(Object.assign(asFrame(bytes), { length }));
      return end <= length && (end > 0 || length === 0) && bytes.subarray(length).equals(outside);
    },
  );
  expect(fc.check(property, { numRuns: 3000 }).counterexample).toBeNull();
});
