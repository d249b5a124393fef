// What a recording cannot hold, because Linux draws a random number or waits on a timer. The RFCs and tshark judge.
import { describe, expect, test } from "vitest";
import { parseConfig } from "../../src/config/parse.js";
import { DEFAULT_HARDWARE } from "../../src/dataplane/hardware.js";
import { Network } from "../../src/dataplane/network.js";
import { Frame } from "../../src/wire/frame.js";
import { hex, pcapFile, tsharkFields } from "../support/captures.js";
import * as packets from "../support/packets.js";
import { needTool } from "../support/tools.js";

const { address, BASE_CONFIG, echoFrame, internetChecksum, ipv4Frame, ipv6Frame, routerWith, seg6Route, udp } = packets;

const IPV4 = `
ip addr add 192.0.2.1/24 dev eth0
ip addr add 203.0.113.1/24 dev eth1
ip route add 198.51.100.0/24 via 203.0.113.2 mtu 1000
ip route add 198.51.101.0/24 via 192.0.2.9
ip route add prohibit 10.1.0.0/16
ip route add unreachable 10.2.0.0/16
`;

describe("seg6_flowlabel=1", () => {
  const router = routerWith(`sysctl -w net.ipv6.seg6_flowlabel=1\n${seg6Route(2)}`);
  const labelFor = (options) => router.feed(ipv6Frame(options)).sent[0].bytes.readUInt32BE(14) & 0xfffff;

  test("keeps one label for a flow, whatever the packet's size and hop limit", () => {
    expect(labelFor({ payload: udp(900), hopLimit: 9 })).toBe(labelFor({}));
  });

  test("spreads flows that differ in a port, an address or their own label", () => {
    const flows = Array.from({ length: 100 }, (_, i) => [
      { payload: udp(16, i) },
      { src: `3fff::${i}` },
      { label: i + 1 },
    ]);
    const labels = new Set(flows.flat().map(labelFor));
    expect(labels.size).toBeGreaterThan(295);
    expect(labels).not.toContain(0);
  });
});

describe("ICMP for IPv4, RFC 792 and RFC 1812", () => {
  test.each([
    ["time exceeded", { ttl: 1 }, "0b00", "00000000"],
    ["network unreachable", { dst: "10.9.0.1" }, "0300", "00000000"],
    ["host unreachable", { dst: "10.2.0.1" }, "0301", "00000000"],
    ["prohibited", { dst: "10.1.0.1" }, "030d", "00000000"],
    ["fragmentation needed, with the MTU", { payload: udp(1200) }, "0304", "000003e8"],
    ["port unreachable", { dst: "192.0.2.1" }, "0303", "00000000"],
    ["protocol unreachable", { dst: "192.0.2.1", protocol: 253 }, "0302", "00000000"],
  ])("%s", (_, options, kind, parameter) => {
    const frame = ipv4Frame(options);
    const [{ device, bytes }] = routerWith(IPV4).feed(frame).sent;
    expect(device).toBe("eth0");
    expect(bytes.subarray(26, 34)).toEqual(Buffer.concat([address("192.0.2.1"), address("192.0.2.2")]));
    expect([internetChecksum(bytes.subarray(14, 34)), internetChecksum(bytes.subarray(34))]).toEqual([0, 0]);
    expect([bytes.toString("hex", 34, 36), bytes.toString("hex", 38, 42)]).toEqual([kind, parameter]);
    expect(bytes.subarray(42)).toEqual(frame.subarray(14, 14 + 576 - 28));
  });

  test("no error answers an error or a later fragment", () => {
    const router = routerWith(IPV4);
    expect(router.feed(ipv4Frame({ ttl: 1, protocol: 1, payload: hex("0b00f4ff00000000") })).sent).toEqual([]);
    expect(router.feed(ipv4Frame({ ttl: 1, flags: 100 })).sent).toEqual([]);
  });

  test("an echo request comes back as a reply", () => {
    const { sent } = routerWith(IPV4).feed(
      ipv4Frame({ dst: "192.0.2.1", protocol: 1, payload: hex("0800f7fd00010001") }),
    );
    expect(sent[0].bytes.subarray(34)).toEqual(hex("0000fffd00010001"));
  });

  test("a gateway on the sender's own link earns a redirect, and the packet goes on", () => {
    const { verdict, sent } = routerWith(IPV4).feed(ipv4Frame({ dst: "198.51.101.1" }));
    expect([verdict, sent.length]).toEqual(["forwarded", 2]);
    expect([sent[0].bytes.toString("hex", 34, 36), sent[0].bytes.subarray(38, 42)]).toEqual([
      "0501",
      address("192.0.2.9"),
    ]);
  });
});

test("an echo reply over the MTU leaves in fragments that tshark puts together", (context) => {
  needTool(context, "tshark");
  const { sent } = routerWith("").feed(echoFrame("2001:db8:a::2", "2001:db8:a::1", 3000));
  const rows = tsharkFields(
    pcapFile(sent.map(({ bytes }) => bytes)),
    "frame.len",
    "icmpv6.type",
    "icmpv6.checksum.status",
  );
  expect(rows).toEqual([
    ["1510", "", ""],
    ["1510", "", ""],
    ["174", "129", "1"],
  ]);
});

test("a live router sends a burst of six errors to a host, then one a second", () => {
  let sent = 0;
  const config = parseConfig(`${BASE_CONFIG}ip -6 route add 3fff::1 via 2001:db8:a::2\n`);
  const port = { transmit: () => sent++ };
  const network = new Network(config, { kernel: "patched", hardware: DEFAULT_HARDWARE, isLive: true, port });
  const bytes = ipv6Frame({ src: "3fff::1" });
  bytes.set(network.device("eth0").mac);
  const errorsAt = (seconds) => {
    sent = 0;
    const frame = Object.assign(new Frame(), { bytes, length: bytes.length, wireLength: bytes.length, seconds });
    for (let i = 0; i < 20; i++) network.receive(frame, network.device("eth0"));
    return sent;
  };
  expect([100, 100, 101, 103].map(errorsAt)).toEqual([6, 0, 1, 2]);
});

test("a packet that a router keeps encapsulating and decapsulating for itself is dropped", () => {
  const router = routerWith(`
    ip link set ip6tnl0 up
    ip sr tunsrc set 3fff::1
    ip -6 route add 2001:db8:d::/64 encap seg6 mode encap.red segs 2001:db8:b::1 dev eth1`);
  expect(router.feed(ipv6Frame())).toMatchObject({ verdict: "dropped", reason: "endless-loop", sent: [] });
});

// The reference guest's iproute2 is too old for it.
test("IOAM's tunsrc becomes the outer source", () => {
  const route = "ip -6 route add 2001:db8:d::/64 encap ioam6 mode encap tunsrc 3fff::5 tundst fc00::99";
  const { sent } = routerWith(`${route} trace prealloc type 0x800000 ns 1 size 4 dev eth1`).feed(ipv6Frame());
  expect(sent[0].bytes.subarray(22, 54)).toEqual(Buffer.concat([address("3fff::5"), address("fc00::99")]));
});
