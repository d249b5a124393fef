// The messages of RFC 4861 and RFC 826, judged by tshark.
import { expect, test } from "vitest";
import { ROUTER_CONFIG } from "../../scripts/live/domain.js";
import { createNetworks } from "../../src/cli/networks.js";
import { parseConfig } from "../../src/config/parse.js";
import { Forwarder } from "../../src/live/forwarder.js";
import { needTool } from "../support/tools.js";
import { asFrame, copyOf, dissect, icmpv6, ipv4, ipv6, ipv6Address, join, unfinishedUdp } from "./frames.js";

const [OWN_MAC, HOST_MAC] = ["020000000001", "020000000002"];
const [OWN, HOST, NEIGHBOUR] = ["01", "02", "03"].map((host) => ipv6Address("a", host));
const GROUP = "ff020000 00000000 00000001 ff000001";
const UNSPECIFIED = "0".repeat(32);
const HOST_OPTION = `0101 ${HOST_MAC}`;

function newRouter() {
  const addresses = ["eth0", "eth1"].map((device) => `ip link set ${device} address 02:00:00:00:00:01\n`);
  const config = parseConfig(addresses.join("") + ROUTER_CONFIG);
  const hardware = { rxHeadroom: 192, cacheLine: 64, neededHeadroom: {} };
  const sent = [];
  const forwarder = new Forwarder(
    (port, otherPort) => createNetworks(config, ["vanilla", "patched"], { hardware, port, isLive: true }, otherPort),
    { sent: (_, frame) => sent.push(copyOf(frame)), handled() {} },
    {},
  );
  const [west, east] = forwarder.networks[0].devices.map((device) => forwarder.attach(device, 1500));
  const take = (frame, link = west) => link.take(asFrame(frame));
  return { forwarder, sent, take, east };
}

const solicitation = ({
  source = HOST,
  to = GROUP,
  head = "8700",
  target = OWN,
  options = HOST_OPTION,
  hopLimit,
  mac = "3333ff000001",
}) => join(mac, HOST_MAC, "86dd", icmpv6(source, to, `${head} 0000 00000000 ${target} ${options}`, hopLimit));
const arp = (to, operation, sender, target) =>
  join(to, HOST_MAC, "0806 0001 0800 06 04", operation, HOST_MAC, sender, "000000000000", target);

test("advertisements have the addresses and flags of section 7.2.4", (context) => {
  needTool(context, "tshark");
  const { sent, take, forwarder } = newRouter();
  take(solicitation({}));
  take(solicitation({ source: UNSPECIFIED, options: "" }));
  take(solicitation({ target: ipv6Address("a", "00") }));
  const fields = ["eth.dst", "ipv6.dst", "icmpv6.nd.na.target_address", "icmpv6.nd.na.flag"];
  const common = ["255", "1", "02:00:00:00:00:01"];
  expect(dissect(sent, ...fields, "ipv6.hlim", "icmpv6.checksum.status", "icmpv6.opt.linkaddr")).toEqual([
    ["02:00:00:00:00:02", "2001:db8:a::2", "2001:db8:a::1", "0xe0000000", ...common],
    ["33:33:00:00:00:01", "ff02::1", "2001:db8:a::1", "0xa0000000", ...common],
    ["02:00:00:00:00:02", "2001:db8:a::2", "2001:db8:a::", "0xc0000000", ...common],
  ]);
  expect(forwarder.networks.map(({ counters }) => counters.delivered)).toEqual([3, 3]);
});

test.for([
  ["a hop limit below 255", solicitation({ hopLimit: 254 })],
  ["a wrong checksum", join(solicitation({}).subarray(0, -1), "ff")],
  ["a code other than 0", solicitation({ head: "8701" })],
  ["an option of length 0", solicitation({ options: "0e00 000000000000" })],
  ["an option that runs past the end", solicitation({ options: "0e02 000000000000" })],
  ["no source but a source MAC", solicitation({ source: UNSPECIFIED })],
  ["no source and a unicast destination", solicitation({ source: UNSPECIFIED, to: OWN, options: "" })],
  ["another host's target", solicitation({ target: NEIGHBOUR })],
  ["the target of another device", solicitation({ target: ipv6Address("b", "01") })],
  ["another host's MAC", solicitation({ mac: "020000000099" })],
  ["an ARP target that is not ours", arp("ffffffffffff", "0001", "c0000202", "c0000203")],
  ["an ARP message cut short", arp("ffffffffffff", "0001", "c0000202", "c0000201").subarray(0, -1)],
])("a request with %s is counted and not answered", ([, frame]) => {
  const { sent, take, forwarder } = newRouter();
  take(frame);
  expect(sent).toEqual([]);
  expect(forwarder.networks[0].counters.packets).toBe(1);
});

test("a packet waits for its next hop's advertisement", (context) => {
  needTool(context, "tshark");
  const { sent, take, east } = newRouter();
  const [own, next] = ["01", "02"].map((host) => ipv6Address("b", host));
  take(join(OWN_MAC, HOST_MAC, "86dd", ipv6(HOST, next, 17, unfinishedUdp(HOST + next, Buffer.of(1)))));
  take(join(OWN_MAC, HOST_MAC, "86dd", icmpv6(next, own, `8800 0000 60000000 ${next} 0201 020000000b02`)), east);
  expect(
    dissect(
      sent,
      "eth.dst",
      "ipv6.dst",
      "icmpv6.nd.ns.target_address",
      "icmpv6.checksum.status",
      "udp.checksum.status",
    ),
  ).toEqual([
    ["33:33:ff:00:00:02", "ff02::1:ff00:2", "2001:db8:b::2", "1", ""],
    ["02:00:00:00:0b:02", "2001:db8:b::2", "", "", "1"],
  ]);
});

test("ARP answers, asks, and releases the packet", (context) => {
  needTool(context, "tshark");
  const { sent, take, east } = newRouter();
  take(arp("ffffffffffff", "0001", "c0000202", "c0000201"));
  take(join(OWN_MAC, HOST_MAC, "0800", ipv4("c0000202", "cb007102", 17, join("c000 0009 0008 0000"))));
  take(arp(OWN_MAC, "0002", "c6336402", "c6336401"), east);
  expect(dissect(sent, "eth.dst", "arp.opcode", "arp.src.proto_ipv4", "arp.dst.proto_ipv4", "ip.dst")).toEqual([
    ["02:00:00:00:00:02", "2", "192.0.2.1", "192.0.2.2", ""],
    ["ff:ff:ff:ff:ff:ff", "1", "198.51.100.1", "198.51.100.2", ""],
    ["02:00:00:00:00:02", "", "", "", "203.0.113.2"],
  ]);
});
