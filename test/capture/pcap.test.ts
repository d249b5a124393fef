import { describe, expect, test } from "vitest";
import { ethernetFrame, hex, ipv6Packet, pcapFile, readCapture, tsharkFields } from "../support/captures.js";
import { needTool } from "../support/tools.js";

const data = ethernetFrame();
const timed = [{ data, seconds: 1_700_000_000, fraction: 123_456 }, data];

describe.each([false, true])("big-endian: %s", (bigEndian) => {
  describe.each([
    ["microseconds", 0xa1b2c3d4, 123_456_000, false],
    ["nanoseconds", 0xa1b23c4d, 123_456, true],
    ["the modified format", 0xa1b2cd34, 123_456_000, false],
  ])("%s", (_, magic, nanoseconds, nanosecondPrecision) => {
    const file = pcapFile(timed, { bigEndian, magic });

    test("gives each packet and its time", async () => {
      const { packets, reader, error } = await readCapture(file);
      expect(error).toBeUndefined();
      expect(packets).toEqual([
        { data, wireLength: 62, seconds: 1_700_000_000, nanoseconds, content: "frame", interfaceIndex: 0 },
        { data, wireLength: 62, seconds: 0, nanoseconds: 0, content: "frame", interfaceIndex: 0 },
      ]);
      expect(reader.nanosecondPrecision).toBe(nanosecondPrecision);
      expect(reader.interfaces).toEqual([{ name: undefined, id: 0, linkType: 1 }]);
    });

    test("is what tshark makes of the fixture", (context) => {
      needTool(context, "tshark");
      const [first] = tsharkFields(file, "frame.time_epoch", "ipv6.dst");
      expect(first).toEqual([`1700000000.${String(nanoseconds).padStart(9, "0")}`, "2001:db8::2"]);
    });
  });
});

test("a header alone is an empty capture", async () => {
  expect(await readCapture(pcapFile([]))).toMatchObject({ packets: [], error: undefined });
});

test("seconds are unsigned, and a fraction of a whole second carries", async () => {
  const { packets } = await readCapture(pcapFile([{ data, seconds: 0xf0000000, fraction: 1_000_001 }]));
  expect(packets).toMatchObject([{ seconds: 0xf0000001, nanoseconds: 1000 }]);
});

test.each([
  ["a packet cut by the snaplen keeps its length on the wire", { data, wireLength: 1514 }, {}, 1514],
  ["an original length below the captured one is ignored", { data, wireLength: 20 }, {}, 62],
  ["a packet longer than the snaplen is read whole", { data }, { snapLength: 40 }, 62],
])("%s", async (_, packet, options, wireLength) => {
  expect((await readCapture(pcapFile([packet], options))).packets).toMatchObject([{ data, wireLength }]);
});

test("before version 2.4 the two lengths may be swapped", async () => {
  const file = pcapFile([data], { minor: 2 });
  file.writeUInt32LE(1514, 24 + 8);
  expect((await readCapture(file)).packets).toMatchObject([{ data, wireLength: 1514 }]);
});

describe("a declared FCS", () => {
  const linkType = 0x24000001;
  const withFcs = Buffer.concat([data, hex("deadbeef")]);

  test.each([
    ["whole", 66, 62],
    ["cut inside the FCS", 64, 62],
    ["cut before the FCS", 50, 50],
  ])("is removed from a packet that is %s", async (_, captured, kept) => {
    const file = pcapFile([{ data: withFcs.subarray(0, captured), wireLength: 66 }], { linkType });
    expect((await readCapture(file)).packets).toMatchObject([{ data: data.subarray(0, kept), wireLength: 62 }]);
  });

  test("is one to tshark too", (context) => {
    needTool(context, "tshark");
    expect(tsharkFields(pcapFile([withFcs], { linkType }), "eth.fcs")).toEqual([["0xdeadbeef"]]);
  });

  test("needs the bit that declares it", async () => {
    const { packets } = await readCapture(pcapFile([withFcs], { linkType: 0x20000001 }));
    expect(packets).toMatchObject([{ data: withFcs }]);
  });
});

test("packets of 1 MiB are read, one after another", async () => {
  const frames = [1, 2, 3].map((fill) => ethernetFrame(ipv6Packet(2 ** 20 - 54, fill)));
  const { packets } = await readCapture(pcapFile(frames));
  expect(packets.map((packet, i) => packet.data.equals(frames[i]))).toEqual([true, true, true]);
});

test.each([8, 12])("an impossible length at byte %i of a record is refused after the packets before it", async (at) => {
  const file = pcapFile([data, data]);
  file.writeUInt32LE(2 ** 20 + 1, 102 + at);
  const { packets, error } = await readCapture(file);
  expect(packets).toHaveLength(1);
  expect(error.kind).toBe("invalid");
  expect(error.message).toContain("offset 102: a packet claims 1048577 bytes, and the limit is 1048576");
});

test("an unknown version is refused", async () => {
  const file = pcapFile([data]);
  file[4] = 3;
  expect((await readCapture(file)).error.message).toContain("expected pcap version 2, got 3.4");
});
