// Real Linux hosts talk through lwtemu, with no static neighbours and default veth offloads.
import { describe, expect, test } from "vitest";
import { addressHost, CORE_MTU, TUNNEL_ROUTES } from "../../scripts/live/domain.js";
import * as live from "./support.js";

const { expectTcpTransfer, expectUdpTransfer, newDomain, ping, startRouter, summaryOf, TWENTY_MEGABYTES } = live;
const C6 = "2001:db8:c::2";
const C4 = "203.0.113.2";

describe("Linux processes lwtemu's header", () => {
  // What c sees after b's kernel has done its part. A trace lists the latest node first, RFC 9197 section 4.4.
  const cases = [
    ["seg6", ["ipv6.routing.type", "ipv6.routing.segleft", "ipv6.dst"], ["4", "0", C6]],
    ["rpl", ["ipv6.routing.type", "ipv6.routing.segleft", "ipv6.dst"], ["3", "0", C6]],
    ["ioam", ["ipv6.opt.ioam.trace.ns", "ipv6.opt.ioam.trace.node.id"], ["123", "0x000002,0x000001"]],
  ];
  test.for(cases)("%s: ping and 20 MB of TCP", async ([tunnel, fields, expected], context) => {
    const lab = await newDomain(context, "python3", "tcpdump", "tshark");
    const router = await startRouter(lab, TUNNEL_ROUTES[tunnel]);
    const capture = await live.startCapture(lab, "c", 1, "src 2001:db8:a::2");
    await ping(lab, "a", C6, 3);
    await capture.output();
    expect(live.fieldsOf(lab, "c.pcap", "icmpv6", ...fields)).toEqual([expected]);
    await expectTcpTransfer(lab, "a", "c", C6, TWENTY_MEGABYTES);
    const summary = await summaryOf(router);
    expect(summary.routes[0].packets).toBeGreaterThan(TWENTY_MEGABYTES / 1500);
    expect(summary.live.links[0].offloads.frames).toBeGreaterThan(0);
    expect(router.stderr).not.toMatch(/warning/i);
  });
});

describe.for([
  ["IPv6", C6],
  ["IPv4", C4],
])("%s", ([, address]) => {
  test("20 MB of TCP arrive whole, though the frames come as GSO", async (context) => {
    const lab = await newDomain(context, "python3");
    const router = await startRouter(lab);
    await expectTcpTransfer(lab, "a", "c", address, TWENTY_MEGABYTES);
    const [west, east] = (await summaryOf(router)).live.links;
    expect(west.offloads.frames).toBeGreaterThan(0);
    expect(east.offloads.checksums).toBeGreaterThan(0);
  });

  test.for([
    ["lwtemu", "ip link set eth1 mtu 1300", "true"],
    ["a router further on", "", "ip link set eth1 mtu 1300"],
  ])("TCP follows the path MTU that %s reports", async ([, config, onB], context) => {
    const lab = await newDomain(context, "python3");
    lab.shell("b", onB);
    await startRouter(lab, config);
    await expectTcpTransfer(lab, "a", "c", address, 2_000_000);
    expect(lab.shell("a", `ip route get ${address}`)).toContain("mtu 1300");
  });

  test("UDP datagrams keep their bounds, alone and in GSO frames", async (context) => {
    const lab = await newDomain(context, "python3");
    const router = await startRouter(lab);
    const full = address === C6 ? 1452 : 1472;
    await expectUdpTransfer(lab, "a", "c", address, 333, 333);
    await expectUdpTransfer(lab, "a", "c", address, 10 * 1200, 1200);
    await expectUdpTransfer(lab, "a", "c", address, 7 * full + 5, full);
    expect((await summaryOf(router)).live.links[0].offloads.udpFrames).toBe(2);
    expect(router.stderr.match(/--udp-segment/g)).toHaveLength(1);
  });

  test("--udp-segment gives a size that cannot be guessed", async (context) => {
    const lab = await newDomain(context, "python3");
    const router = await startRouter(lab, "", "--udp-segment", "700");
    await expectUdpTransfer(lab, "a", "c", address, 5000, 700);
    await summaryOf(router);
    expect(router.stderr).not.toMatch(/warning/);
  });

  test.for(["udpcsum", "noudpcsum"])("TCP inside the hosts' own VXLAN, %s", async (checksum, context) => {
    const lab = await newDomain(context, "python3");
    const isIpv6 = address === C6;
    const option = isIpv6 && checksum === "noudpcsum" ? "udp6zerocsumtx udp6zerocsumrx" : checksum;
    const remotes = { a: address, c: isIpv6 ? "2001:db8:a::2" : "192.0.2.2" };
    for (const [i, host] of ["a", "c"].entries()) {
      lab.shell(
        host,
        `ip link add vx mtu 1400 up type vxlan id 7 remote ${remotes[host]} dstport 4789 ${option}
         ip addr add 2001:db8:7::${i + 1}/64 dev vx`,
      );
    }
    const router = await startRouter(lab);
    await expectTcpTransfer(lab, "a", "c", "2001:db8:7::2", 4_000_000);
    expect((await summaryOf(router)).live.links[0].offloads.frames).toBeGreaterThan(0);
  });
});

test("TCP and UDP behind the sender's own SRH", async (context) => {
  const lab = await newDomain(context, "python3");
  const router = await startRouter(lab);
  await expectTcpTransfer(lab, "a", "c", C6, 4_000_000, "2001:db8:b::2");
  await expectUdpTransfer(lab, "a", "c", C6, 100, 100, "2001:db8:b::2");
  await expectUdpTransfer(lab, "a", "c", C6, 6000, 1200, "2001:db8:b::2");
  const { offloads } = (await summaryOf(router)).live.links[0];
  expect(offloads.frames).toBeGreaterThan(offloads.udpFrames);
});

test("two routers carry TCP of both families through SRv6", async (context) => {
  const lab = live.newLab(context, "python3");
  lab.addHosts("a", "west", "east", "c");
  await lab.link("a:eth0", "west:site");
  await lab.link("west:core", "east:core", CORE_MTU);
  await lab.link("east:site", "c:eth0");
  addressHost(lab, "a", "2001:db8:a::", "192.0.2.");
  addressHost(lab, "c", "2001:db8:c::", "203.0.113.");
  const edge = (own, other) => `
    ip addr add ${own.ipv6}1/64 dev site
    ip addr add ${own.ipv4}1/24 dev site
    ip addr add 2001:db8:b::${own.id}/64 dev core
    ip route add fc00:${other.id}::/32 via 2001:db8:b::${other.id}
    ip route add fc00:${own.id}::6 encap seg6local action End.DX6 nh6 ${own.ipv6}2 dev site
    ip route add fc00:${own.id}::4 encap seg6local action End.DX4 nh4 ${own.ipv4}2 dev site
    ip route add ${other.ipv6}/64 encap seg6 mode encap segs fc00:${other.id}::6 dev core
    ip route add ${other.ipv4}0/24 encap seg6 mode encap segs fc00:${other.id}::4 dev core`;
  const west = { id: 1, ipv6: "2001:db8:a::", ipv4: "192.0.2." };
  const east = { id: 2, ipv6: "2001:db8:c::", ipv4: "203.0.113." };
  const routers = [
    await lab.startRouter("west", edge(west, east), "--json"),
    await lab.startRouter("east", edge(east, west), "--json"),
  ];
  for (const address of [C6, C4]) await expectTcpTransfer(lab, "a", "c", address, TWENTY_MEGABYTES);
  const [encapsulated, decapsulated] = await Promise.all(routers.map((router) => summaryOf(router)));
  const busyModes = ({ routes }) =>
    routes.filter(({ packets }) => packets > TWENTY_MEGABYTES / 1500).map(({ mode }) => mode);
  expect(busyModes(encapsulated).filter((mode) => mode === "encap")).toHaveLength(2);
  expect(busyModes(decapsulated)).toEqual(expect.arrayContaining(["End.DX6", "End.DX4"]));
});
