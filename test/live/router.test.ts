// lwtemu as a neighbour of real Linux hosts.
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROUTER_CONFIG, TUNNEL_ROUTES } from "../../scripts/live/domain.js";
import { until } from "../../scripts/live/lab.js";
import { parseAddress } from "../../src/wire/address.js";
import { testFrame } from "../../src/wire/test-packet.js";
import { hex, pcapFile } from "../support/captures.js";
import { jsonLines } from "../support/cli.js";
import { fieldsOf, newDomain, ping, startRouter, summaryOf } from "./support.js";

test("answers discovery, ARP and pings, from the very first frame", async (context) => {
  const lab = await newDomain(context);
  const router = await startRouter(lab);
  // With no second try, a lost first solicitation would fail the ping.
  lab.sysctl("a", "ipv6.neigh.eth0.mcast_solicit=1", "ipv6.neigh.eth0.retrans_time_ms=20000");
  for (const address of ["2001:db8:a::1", "2001:db8:b::1", "2001:db8:a::", "192.0.2.1", "198.51.100.1"]) {
    expect(await ping(lab, "a", address, 2)).not.toContain("DUP");
  }
  const mac = lab.macOf("r", "eth0");
  expect(lab.shell("a", "ip neigh show 2001:db8:a::1")).toContain(`lladdr ${mac} router`);
  expect(lab.shell("a", "ip neigh show 192.0.2.1")).toContain(`lladdr ${mac}`);
  expect((await summaryOf(router)).live.lost).toBe(0);
});

test("defends its address against a host that tries to take it", async (context) => {
  const lab = await newDomain(context);
  await startRouter(lab);
  lab.sysctl("a", "ipv6.conf.eth0.accept_dad=1", "ipv6.conf.eth0.dad_transmits=20");
  lab.shell("a", "ip addr add 2001:db8:a::1/64 dev eth0");
  await until("the host's verdict", () => lab.shell("a", "ip addr show dev eth0").includes("dadfailed"));
  expect(lab.shell("a", "ip addr show dev eth0 dadfailed")).toContain("2001:db8:a::1/64");
});

test("binds under other names, with a MAC of its own, and with a device left out", async (context) => {
  const lab = await newDomain(context);
  const renamed = ROUTER_CONFIG.replaceAll("eth0", "west").replaceAll("eth1", "east");
  const config = `ip link set west address 02:00:00:00:0a:01\nip link add dum0 type dummy\n${renamed}`;
  await lab.startRouter("r", config, "--bind", "west=eth0", "--bind", "east=eth1", "--bind", "dum0=none");
  for (const address of ["2001:db8:c::2", "203.0.113.2"]) await ping(lab, "a", address);
  expect(lab.shell("a", "ip neigh show 2001:db8:a::1")).toContain("02:00:00:00:0a:01");
});

test.for([
  ["2001:db8:b::99", "Address unreachable"],
  ["198.51.100.99", "Destination Host Unreachable"],
])("tells the sender that %s does not answer", async ([address, message], context) => {
  const lab = await newDomain(context);
  const router = await startRouter(lab, "", "--kernel", "vanilla,patched");
  await lab.start("a", "ping", "-n", "-c", "1", "-W", "20", address).printed(new RegExp(message));
  const summary = await summaryOf(router);
  expect(summary.packets.forwarded).toBe(0);
  expect(summary.reasons["no-neighbour"]).toBe(1);
  // RFC 4861's MAX_MULTICAST_SOLICIT.
  expect(summary.live.links[1].neighbours.solicitations).toBe(3);
});

test("finds a next hop again after its MAC has changed", async (context) => {
  const lab = await newDomain(context);
  await startRouter(lab);
  // b's solicitation leaves a stale entry, and b must not correct it by asking again.
  await ping(lab, "b", "2001:db8:b::1");
  lab.shell("b", "ip link set eth0 address 02:00:00:00:0b:99");
  lab.shell("b", `ip neigh replace 2001:db8:b::1 lladdr ${lab.macOf("r", "eth1")} dev eth0`);
  expect(await ping(lab, "a", "2001:db8:b::2")).toMatch(/[1-9]\d* received/);
});

test("limits the rate of ICMPv6 errors", async (context) => {
  const lab = await newDomain(context);
  await startRouter(lab);
  await ping(lab, "a", "2001:db8:a::1");
  const burst = lab.start("a", "ping", "-n", "-t", "1", "-c", "200", "-l", "200", "-W", "1", "2001:db8:c::2");
  await burst.ended;
  const errors = burst.stdout.match(/Time exceeded/g).length;
  // Linux allows a burst of 6, then 4 a second for a /64.
  expect(errors).toBeGreaterThanOrEqual(6);
  expect(errors).toBeLessThan(30);
});

test("takes no frame for another MAC or a VLAN, and reads back none of its own", async (context) => {
  const lab = await newDomain(context, "tcpreplay", "tshark");
  const router = await startRouter(lab, "", "-w", "out.pcap");
  const frame = (mac, tag, destinationPort) => {
    const [source, destination] = ["2001:db8:a::2", "2001:db8:b::2"].map(parseAddress);
    const { bytes } = testFrame({ source, destination, size: 100, destinationPort });
    return Buffer.concat([hex(mac.replaceAll(":", "")), bytes.subarray(6, 12), hex(tag), bytes.subarray(12)]);
  };
  const own = lab.macOf("r", "eth0");
  const frames = [frame("02:00:00:00:00:99", "", 1), frame(own, "8100 0007", 2), frame(own, "", 3)];
  lab.shell("a", `tcpreplay -i eth0 ${join(lab.folder, lab.save("in.pcap", pcapFile(frames)))}`);
  await ping(lab, "a", "2001:db8:b::2", 20);
  const { reasons, live } = await summaryOf(router);
  expect(fieldsOf(lab, "out.pcap", "udp && !icmpv6", "udp.dstport")).toEqual([["3"]]);
  expect(reasons).toMatchObject({ "other-host": 1, "not-ip": 1 });
  for (const link of live.links)
    expect(link.received).toBeLessThanOrEqual(lab.counter("r", link.interface, "rx_packets"));
});

test("writes an event for each packet and a capture of each frame, and stops at --count", async (context) => {
  const lab = await newDomain(context, "tshark");
  const outputs = ["-w", "out.pcapng", "--annotate", "--split", "split", "--events", "events.jsonl"];
  const started = Date.now() / 1000;
  const router = await startRouter(lab, TUNNEL_ROUTES.seg6, ...outputs, "--count", "40", "--rx-headroom", "0");
  lab.start("a", "ping", "-c", "400", "-i", "0.02", "2001:db8:c::2");
  const summary = JSON.parse(await router.output());
  const events = jsonLines(join(lab.folder, "events.jsonl"));
  expect(summary.packets.read).toBe(40);
  expect(events.map(({ packet }) => packet)).toEqual(Array.from({ length: 40 }, (_, i) => i + 1));
  expect(events.filter(({ verdict }) => verdict === "delivered")).toHaveLength(summary.packets.delivered);
  // The SRH cannot fit into the 14 bytes that the Ethernet header leaves.
  expect(summary.reallocations.causes["tunnel-header"]).toBe(summary.routes[0].packets);
  const frames = fieldsOf(lab, "out.pcapng", "!_ws.malformed", "frame.interface_name", "frame.time_epoch");
  for (const { device, sent } of summary.live.links) {
    expect(frames.filter(([name]) => name === device)).toHaveLength(sent);
    expect(fieldsOf(lab, `split/${device}.pcap`, "frame", "frame.len")).toHaveLength(summary.sent[device]);
  }
  for (const [, time] of frames) expect(Math.abs(time - started)).toBeLessThan(60);
});

test("ends at --duration, after a status line each second", async (context) => {
  const lab = await newDomain(context);
  const router = await lab.startRouter("r", ROUTER_CONFIG, "--duration", "2.5");
  expect(await router.output()).toMatch(/^packets read/);
  const [first, ...status] = router.stderr.trimEnd().split("\n");
  expect(first).toBe("lwtemu: forwarding on eth0, eth1; Ctrl-C ends it");
  expect(status.length).toBeGreaterThan(0);
  for (const line of status)
    expect(line).toMatch(/^\d s: in \d+\/s, out 0\/s, dropped \d+, lost 0, reallocations 0, double 0$/);
});

test("one process runs two routers of a config between the real hosts", async (context) => {
  const lab = await newDomain(context);
  const config = `
    ip netns add west
    ip netns add east
    ip link add core netns west type veth peer name core netns east
    ip -n west addr add 2001:db8:a::1/64 dev edge
    ip -n west addr add 2001:db8:1::1/64 dev core
    ip -n west route add default via 2001:db8:1::2
    ip -n east addr add 2001:db8:b::1/64 dev edge
    ip -n east addr add 2001:db8:1::2/64 dev core
    ip -n east route add default via 2001:db8:1::1`;
  await lab.startRouter("r", config, "--bind", "west:edge=eth0", "--bind", "east:edge=eth1");
  expect(await ping(lab, "a", "2001:db8:b::2")).toContain("ttl=62");
});
