import { describe, expect, test } from "vitest";
import { changeRoutes, parseConfig } from "../../src/config/parse.js";
import { formatMac, madeUpMac } from "../../src/wire/ethernet.js";
import { errorOf, fixture, routesOf, showAddresses, showRoute, TWO_LINKS } from "./support.js";

const deviceOf = (source, options) => parseConfig(source, options).routers[0].devices[1];

describe("a device that is only named", () => {
  test("is up and forwards", () => {
    const config = parseConfig("ip -6 route add default dev wan");
    expect(config.firstDevice).toEqual({ router: "", device: "wan" });
    expect(config.routers[0].devices).toMatchObject([
      { name: "lo", kind: "loopback", up: true },
      { mac: madeUpMac("wan"), mtu: 1500, up: true, settings: { ipv6Forwarding: true, ipv4Forwarding: true } },
    ]);
  });

  // The example of RFC 2464 section 4.
  test.for([
    ["its final MAC", "ip link set eth0 mtu 1400\nip link set eth0 address 34:56:78:9a:bc:de"],
    ["the MAC that it came up with", "ip l s eth0 up address 34:56:78:9a:bc:de\nip l s eth0 address 2:0:0:0:0:1"],
  ])("takes its link-local address from %s", ([, source]) => {
    expect(showAddresses(deviceOf(source))).toEqual(["fe80::3656:78ff:fe9a:bcde/64 dev eth0"]);
  });

  test("takes the host's MAC and MTU unless the config sets them", () => {
    const mac = Uint8Array.of(2, 0, 0, 0, 0, 9);
    const options = { deviceDefaults: (name) => (name === "eth0" ? { mac, mtu: 9000 } : undefined) };
    expect(deviceOf("ip link set eth0 up", options)).toMatchObject({ mac, mtu: 9000 });
    expect(deviceOf("ip link set eth0 mtu 1400", options)).toMatchObject({ mac, mtu: 1400 });
    expect(deviceOf("ip link set eth1 up", options)).toMatchObject({ mac: madeUpMac("eth1"), mtu: 1500 });
  });

  test("ip6tnl0 is down until set up", () => {
    expect(deviceOf("ip addr add fc00::1 dev ip6tnl0")).toMatchObject({ kind: "ip6tnl", mtu: 1452, up: false });
  });
});

test("IOAM data defaults to all ones, and a schema serves one namespace", () => {
  const { ioamNamespaces } = parseConfig(`ioam namespace add 1
    ioam namespace add 2 data 5 wide 0xfedcba9876543210
    ioam schema add 7 ab
    ioam namespace set 1 schema 7
    ioam namespace set 2 schema 7`).routers[0];
  expect(ioamNamespaces).toEqual([
    { id: 1, data: 0xffffffff, dataWide: 0xffffffffffffffffn },
    { id: 2, data: 5, dataWide: 0xfedcba9876543210n, schema: { id: 7, data: Uint8Array.of(97, 98) } },
  ]);
});

describe("several routers", () => {
  const lab = fixture("lab.conf");

  test("each namespace in use is a router, joined by veth pairs", () => {
    const { routers, links, firstDevice } = parseConfig(lab);
    const name = ({ router, device }) => `${router}:${device}`;
    expect(routers.map((router) => router.name)).toEqual(["a", "b", "c"]);
    expect(links.map((ends) => ends.map(name))).toEqual([
      ["a:eth0", "b:to-a"],
      ["c:eth0", "b:to-c"],
    ]);
    expect(name(firstDevice)).toBe("a:eth0");
    expect(routers.map(({ settings }) => settings.ioamId)).toEqual([0xffffff, 2, 0xffffff]);
    expect(routers[2].routes.at(-1)).toMatchObject({ line: 19, prefixLength: 0, device: "eth0" });
    expect(routers[0].routes.at(-1)).toMatchObject({ line: 21, encap: { type: "seg6" } });
    expect(formatMac(routers[0].devices[1].mac)).not.toBe(formatMac(routers[2].devices[1].mac));
  });

  test("a device that moves loses its addresses and takes the new namespace's defaults", () => {
    const source = `ip netns add a
      ip netns exec a sysctl net.ipv6.conf.default.seg6_enabled=1
      ip addr add 10.0.0.1/8 dev eth0
      ip link set eth0 netns a name wan address 02:00:00:00:00:01`;
    expect(deviceOf(source).settings.seg6Enabled).toBe(true);
    expect(showAddresses(deviceOf(source))).toEqual(["fe80::ff:fe00:1/64 dev wan"]);
    expect(errorOf(`${source}\nip link set eth0 up`).message).toContain("moved to another namespace on line 4");
  });

  test("deleting a namespace takes the far ends of its links", () => {
    const { routers, links } = parseConfig(`${lab}ip netns del a`);
    expect(routers[0].devices.map(({ name }) => name)).toEqual(["lo", "to-c"]);
    expect(links).toHaveLength(1);
  });

  test("changeRoutes finds its router by -n", () => {
    const config = parseConfig(lab);
    expect(changeRoutes(config, "ip -n c -6 route del default")).toMatchObject([{ router: "c", added: [] }]);
    expect(errorOf("ip route add blackhole default", (text) => changeRoutes(config, text)).message).toContain("ip -n");
  });
});

describe("changeRoutes", () => {
  const start = () => parseConfig(`${TWO_LINKS}ip route add 2001:db8:d::/64 via 2001:db8:b::2`);

  test("returns the net change and keeps the routes current", () => {
    const config = start();
    const old = config.routers[0].routes.at(-1);
    const [change] = changeRoutes(
      config,
      "ip route add fc00::/16 dev eth0\nip route replace 2001:db8:d::/64 dev eth0\nip route del fc00::/16",
    );
    expect(change.removed).toHaveLength(1);
    expect(change.removed[0]).toBe(old);
    expect(change.added.map(showRoute)).toEqual(["2001:db8:d::/64 dev eth0 metric 1024"]);
    expect(routesOf(config).slice(2)).toEqual(change.added.map(showRoute));
  });

  test.for([
    "ip route add fc00::/16 dev eth9",
    "ip link set eth0 down",
    "ip netns add a",
    "sleep 1",
    "net.ipv4.ip_forward = 0",
    "sysctl -w net.ipv4.ip_forward=0",
    "echo 0 > /proc/sys/net/ipv4/ip_forward",
    "ip route add fc00::/16 via 2001:db8:b::2",
  ])("changes nothing when a command fails: %s", (failing) => {
    const config = start();
    const commands = `ip -6 route flush dev eth1\nip route add fd00::/16 dev eth0\n${failing}`;
    expect(errorOf(commands, (text) => changeRoutes(config, text)).diagnostics).toMatchObject([{ line: 3 }]);
    expect(config).toEqual(start());
    const [change] = changeRoutes(config, "ip route add fd00::/16 via 2001:db8:b::2\nip route del 2001:db8:d::/64");
    expect([change.added.length, change.removed.length]).toEqual([1, 1]);
  });

  test("handles large tables", () => {
    const lines = (verb, count) =>
      Array.from({ length: count }, (_, i) => `ip route ${verb} fc00:${i.toString(16)}::/32 dev eth0`).join("\n");
    const config = parseConfig(lines("add", 20_000));
    expect(changeRoutes(config, lines("del", 19_999))[0].removed).toHaveLength(19_999);
    expect(routesOf(config)).toEqual(["fc00:4e1f::/32 dev eth0 metric 1024"]);
  });
});
