import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { checkText, codes, example, ROUTER, recordedConfig, recording, seg6, suggested, without } from "./support.js";

const VPN = example("srv6-vpn");
const IOAM = example("ioam-domain");
const errorsOf = (text, options) => checkText(text, options).findings.filter(({ severity }) => severity === "error");

test.each([
  ["ioam-domain", ["a:east", "b:east", "c:east", "d:east"]],
  ["rpl-root", ["root:east", "n1:east", "n2:east"]],
  ["srv6-vpn", ["pe2:core", "p:west", "pe1:site"]],
])("%s passes, and its probe reaches the far host", (name, path) => {
  const { findings, routes } = checkText(example(name), { kernel: "vanilla,patched,lts" });
  expect(findings).toEqual([]);
  expect(routes.at(-1)).toMatchObject({ path, verdict: "delivered" });
});

test.each(readdirSync(recording("")).filter((name) => /^domain-(seg6local|mpls|ila)/.test(name)))(
  "every route of %s forwards its probe",
  (name) => {
    const { routes } = checkText(recordedConfig(name));
    expect(new Set(routes.map(({ verdict }) => verdict))).toEqual(new Set(["forwarded"]));
  },
);

test("MPLS takes 4 bytes a label, RFC 3032", () => {
  expect(checkText(recordedConfig("domain-mpls")).routes[1]).toMatchObject({
    headerBytes: { max: 12 },
    largestPacket: 9000 - 12,
  });
});

test("the narrowest link of the path sets the largest packet", () => {
  const narrow = `${IOAM}ip -n b link set east mtu 1400\n`;
  // An outer header of 40 bytes, and a hop-by-hop header of 16 + 64.
  expect(checkText(narrow).routes[0].largestPacket).toBe(1400 - 120);
});

test("a segment that a later router cannot reach fails, with the route that mends it", () => {
  const broken = without(VPN, "ip -n p -6 route add fc00:0:2::/48 via 2001:db8:2::1");
  const errors = errorsOf(broken);
  expect(errors.map(({ line, message }) => [line, message])).toEqual([
    [63, "segment 2, fc00:0:2::46, has no route on p"],
    [64, "segment 2, fc00:0:2::46, has no route on p"],
  ]);
  expect(errorsOf(broken + errors[0].suggestions[0].value)).toEqual([]);
});

test("a loop between routers fails, with the route that mends it", () => {
  const broken = without(IOAM, "ip -n b -6 route add 2001:db8:3::/64 via 2001:db8:2::2");
  const [finding] = errorsOf(broken);
  expect(finding).toMatchObject({ code: "loop", message: "loops: packets circle through a:east, b:west" });
  expect(suggested(finding)).toEqual([["route", "ip -n b -6 route add 2001:db8:3::2 via 2001:db8:2::2 dev east"]]);
});

test.each([
  ["ioam-domain", "ip -n d link set ip6tnl0 up", / on d: .*no-tunnel-device/],
  ["rpl-root", "ip netns exec n2 sysctl -qw net.ipv6.conf.west.rpl_seg_enabled=1", / on n2: .*rpl-disabled/],
  ["rpl-root", "ip netns exec leaf sysctl -qw net.ipv6.conf.all.rpl_seg_enabled=1", / on leaf: .*rpl-disabled/],
])("%s fails without %s", (name, line, message) => {
  expect(errorsOf(without(example(name), line))).toMatchObject([
    { code: "dropped", message: expect.stringMatching(message) },
  ]);
});

test("an address that nobody has behind the tunnel is no finding", () => {
  const hostless = without(IOAM, "ip -n d addr add 2001:db8:d::1/64 dev east nodad")
    .replace(/^ip -n h2 (addr|-6 route) .*$/gm, "")
    .concat("ip -n d -6 route add 2001:db8:d::/64 dev east\n");
  expect(checkText(hostless)).toMatchObject({
    findings: [],
    routes: [{ reason: "no-neighbour", largestPacket: 1500 }],
  });
});

test("a transit node without the IOAM namespace is named", () => {
  const { findings } = checkText(without(IOAM, "ip -n c ioam namespace add 123"));
  expect(findings).toMatchObject([{ severity: "warning", message: expect.stringContaining("not defined on c") }]);
});

test("a binding SID further on is reported once, at its own line", () => {
  const binding = `action End.B6.Encaps srh segs ${new Array(13).fill("fc00:0:2::46")} dev west`;
  const result = checkText(VPN.replace("action End dev west", binding));
  const doubles = result.findings.filter(({ code }) => code === "double-reallocation");
  expect(doubles).toMatchObject([{ line: 44, router: "p" }]);
  expect(result.routes.find(({ line }) => line === 63).kernels.patched.double).toBe(true);
});

test("two tunnels that reallocate twice only together are found", () => {
  // 64 bytes, then 192 more: the 256 of the recorded case.
  const outer = "ip -6 route add 2001:db8:d::/64 encap seg6 mode encap segs fd00::1 dev eth1\n";
  const result = checkText(ROUTER + outer + seg6("fd00::1", 9), { kernel: "vanilla" });
  expect(codes(result)).toEqual(["7 error double-reallocation"]);
  expect(result.findings[0].message).toContain("in fd00::1 at line 8");
  expect(result.findings[0].suggestions.map(({ text }) => text)).toContain("mode encap.red at line 8");
});

test("an endpoint that demands an HMAC gets a signed probe", () => {
  const result = checkText(`${ROUTER}sysctl -w net.ipv6.conf.eth0.seg6_require_hmac=1
    echo secret | ip sr hmac set 7 sha256
    ip -6 route add fcbb::1 encap seg6local action End dev eth1`);
  expect(result).toMatchObject({ findings: [], routes: [{ ingress: "eth0", verdict: "forwarded" }] });
});

test("End.X with an unrouted next hop fails", () => {
  const result = checkText(`${ROUTER}ip -6 route add fcbb::1 encap seg6local action End.X nh6 fd00::1 dev eth1`);
  expect(result.findings).toMatchObject([{ code: "unrouted", message: "the next hop fd00::1 has no route" }]);
});
