// Replay onto an interface.
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROUTER_CONFIG, TUNNEL_ROUTES } from "../../scripts/live/domain.js";
import { until } from "../../scripts/live/lab.js";
import { lwtemu } from "../support/cli.js";
import { fieldsOf, newDomain, startCapture } from "./support.js";

/** in.pcap has `count` packets for c, 50 ms apart. */
async function sendingDomain(context, count, ...tools) {
  const lab = await newDomain(context, ...tools);
  const neighbour = `ip neigh add 2001:db8:b::2 lladdr ${lab.macOf("b", "eth0")} dev eth1`;
  lab.save("r.conf", `${ROUTER_CONFIG}${neighbour}\n${TUNNEL_ROUTES.seg6}\n`);
  lwtemu(["generate", "-w", join(lab.folder, "in.pcap"), "--dst", "2001:db8:c::2", "--count", count, "--rate", "20"]);
  return lab;
}

const replay = (lab, ...options) => lab.lwtemu("r", "replay", "-c", "r.conf", "-r", "in.pcap", "--json", ...options);

// A busy machine can make a run late but never early, so the upper bounds only tell the paces apart.
test.for([
  ["the recorded speed", 21, [], 1, 10],
  ["a multiple of it", 401, ["--speed", "20"], 1, 10],
  ["a fixed rate", 401, ["--rate", "400"], 1, 10],
  ["top speed", 401, ["--top-speed"], 0, 10],
])("sends at %s, and Linux follows the SRH", async ([, count, options, least, most], context) => {
  const lab = await sendingDomain(context, String(count), "tcpdump", "tshark");
  lab.shell("b", `ip neigh add 2001:db8:c::2 lladdr ${lab.macOf("c", "eth0")} dev eth1`);
  const capture = await startCapture(lab, "c", count, "src 2001:db8:a::2");
  const { send } = JSON.parse(await replay(lab, "--send", "eth1", ...options).output());
  await capture.output();
  expect(send.interfaces).toEqual([{ interface: "eth1", sent: count, unsent: 0 }]);
  expect(send.seconds).toBeGreaterThanOrEqual(least * 0.99);
  expect(send.seconds).toBeLessThan(most);
  const arrivals = fieldsOf(lab, "c.pcap", "udp && ipv6.routing.segleft == 0", "frame.time_relative");
  expect(arrivals).toHaveLength(count);
  expect(Number(arrivals.at(-1))).toBeGreaterThanOrEqual(least / 2);
});

test("top speed waits for a slow link and loses nothing", async (context) => {
  const lab = await sendingDomain(context, "1000", "tc");
  lab.shell("r", "tc qdisc add dev eth1 root tbf rate 50mbit burst 20k limit 1m");
  const { send } = JSON.parse(await replay(lab, "--send", "eth1", "--top-speed", "--loop", "60").output());
  expect(send.interfaces[0]).toMatchObject({ sent: 60_000, unsent: 0 });
  await until("the last frame", () => lab.counter("b", "eth0", "rx_packets") >= 60_000);
});

test.for([["--top-speed"], ["--rate", "0.01"]])("Ctrl-C ends a run with %s", async (pace, context) => {
  const lab = await sendingDomain(context, "1000", "tcpdump");
  const capture = await startCapture(lab, "b", 1, "src 2001:db8:a::2");
  const run = replay(lab, "--send", "eth1", "--loop", "20000", ...pace);
  await capture.output();
  const { interrupted, send, sent } = JSON.parse(await run.stop());
  expect(interrupted).toBe(true);
  expect(send.interfaces[0].sent + send.interfaces[0].unsent).toBe(sent.eth1);
});

test("frames that the interface refuses fail the run", async (context) => {
  const lab = await sendingDomain(context, "1");
  lab.save("r.conf", `ip link set eth1 mtu 9000\n${ROUTER_CONFIG}`);
  lwtemu(["generate", "-w", join(lab.folder, "in.pcap"), "--size", "4000,100", "--count", "4"]);
  const run = replay(lab, "--send", "eth1=eth0");
  expect(await run.ended).toBe(1);
  expect(run.stderr).toMatch(/eth0 did not send 2 frames.*message too long\n$/);
});

test.for([
  [["--rate", "5"], /add --send/],
  [["--send", "eth1", "--rate", "5", "--top-speed"], /cannot be used with/],
])("refuses %j", ([options, message]) => {
  const { status, stderr } = lwtemu(["replay", "-c", "absent.conf", "-r", "absent.pcap", ...options]);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
});
