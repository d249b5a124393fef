import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseConfig } from "../../src/config/parse.js";
import { errorOf, fixture, routesOf, showAddresses, showNeighbours, showRoute } from "./support.js";

const [setUp, ...cases] = fixture("linux.txt")
  .trim()
  .split("\n\n")
  .slice(1)
  .map((block) => {
    const lines = block.split("\n");
    const marked = (mark) => lines.filter((line) => line[0] === mark).map((line) => line.slice(2));
    const commands = lines.filter((line) => /^[a-z]/.test(line));
    const title = commands.join("; ");
    return { title, commands, isRefused: lines.includes("!"), came: marked("+"), went: marked("-"), set: marked("=") };
  });

/** Drops what the description does not keep. An IPv6 route through lo is unreachable, though Linux lists it plainly. */
const essence = (line) =>
  line
    .replace(/ +(?:proto|scope|pref|advmss|expires|ident-type) \S+| onlink| lock| ttl 0/g, "")
    .replace(/ +/g, " ")
    .replace(/^route (\S*:\S*) (?:encap .* )?dev lo/, "route unreachable $1 dev lo");

const stateOf = ({ routes, devices }) => [
  ...routes.map((route) => `route ${showRoute(route)}`),
  ...devices.flatMap(showAddresses).map((line) => `address ${line}`),
  ...devices.flatMap(showNeighbours).map((line) => `neighbour ${line}`),
];

const SYSCTLS = [
  ["ipv6", "forwarding", "ipv6Forwarding", 1],
  ["ipv6", "hop_limit", "hopLimit", 64],
  ["ipv6", "seg6_enabled", "seg6Enabled", 0],
  ["ipv6", "ioam6_id", "ioamId", 65535],
  ["ipv4", "forwarding", "ipv4Forwarding", 1],
  ["ipv4", "send_redirects", "ipv4SendRedirects", 1],
];

function changedSysctls({ devices, settings }) {
  const all = { name: "all", settings: { ...settings, ioamId: 65535, ipv4Forwarding: true } };
  return [all, ...devices.filter(({ name }) => name !== "eth2")].flatMap(({ name, settings }) =>
    SYSCTLS.filter(([, , field, initial]) => Number(settings[field]) !== initial).map(
      ([family, sysctl, field]) => `${family}/conf/${name}/${sysctl} ${Number(settings[field])}`,
    ),
  );
}

const script = (commands) => [...setUp.commands, ...commands].join("\n");

describe("refuses what Linux refuses", () => {
  test.for(cases.filter((each) => each.isRefused))("$title", ({ commands }) => {
    const lines = errorOf(script(commands)).diagnostics.map(({ line }) => line);
    expect(lines).toEqual([setUp.commands.length + commands.length]);
  });
});

describe("ends in Linux's state", () => {
  test.for(cases.filter((each) => !each.isRefused))("$title", ({ commands, came, went, set }) => {
    const [router] = parseConfig(script(commands)).routers;
    const expected = [...setUp.came.filter((line) => !went.includes(line)), ...came].map(essence);
    expect(stateOf(router).sort()).toEqual(expected.sort());
    expect(changedSysctls(router).sort()).toEqual(set.toSorted());
  });
});

describe("reads back what 'ip route show' printed", () => {
  const dumps = cases
    .map(({ came }) => came.filter((line) => line.startsWith("route ") && !line.includes("fe80::/64")))
    .filter((lines) => lines.length > 0);
  // Not sorted: Linux lists routes of one prefix and metric in the order in which it tries them.
  test.for(dumps.map((lines) => [lines]))("%s", ([lines]) => {
    const dump = lines.map((line) => line.slice("route ".length)).join("\n");
    const routes = routesOf(parseConfig(`ip link add blue type vrf table 100\n${dump}`));
    expect(routes.map((line) => `route ${line}`)).toEqual(lines.map(essence));
  });
});

test.for(cases.filter(({ title, isRefused }) => !isRefused && /append|prepend/.test(title)))(
  "keeps Linux's order among equal routes: $title",
  ({ commands, came }) => {
    const routes = routesOf(parseConfig(script(commands))).slice(-came.length);
    expect(routes.map((line) => `route ${line}`)).toEqual(came.map(essence));
  },
);

test("a whole 'ip route show table all' gives the routes and the router's own addresses", () => {
  const config = parseConfig(fixture("table-all.txt"));
  expect(routesOf(config)).toEqual([
    "192.0.2.0/24 dev eth0 src 192.0.2.1",
    "2001:db8:a::/64 dev eth0 metric 256",
    "2001:db8:b::/64 dev eth1 metric 256",
    "2001:db8:d::/64 via 2001:db8:b::2 dev eth1 metric 1024",
  ]);
  expect(config.routers[0].devices.flatMap(showAddresses)).toEqual(
    expect.arrayContaining(["192.0.2.1/24 dev eth0", "2001:db8:a::1/128 dev eth0", "2001:db8:b::1/128 dev eth1"]),
  );
});

test("addresses may follow the dump that revealed them", () => {
  const config = parseConfig(`${fixture("table-all.txt")}${setUp.commands.join("\n")}`);
  expect(stateOf(config.routers[0])).toEqual(expect.arrayContaining(setUp.came.map(essence)));
});

test("reads the config of every kernel recording, and warns only of a bond that a NIC's hash can steer", () => {
  const folder = new URL("../../fixtures/kernel/", import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith("router.conf"));
  expect(files.length).toBeGreaterThanOrEqual(56);
  const warnings = files.flatMap((file) => parseConfig(readFileSync(new URL(file, folder)), { file }).warnings);
  expect(warnings).toMatchObject([
    { file: "corner-bond-encap34/router.conf", message: expect.stringContaining("rxhash off") },
  ]);
});
