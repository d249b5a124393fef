// Results are kept only once a router has been busy for a while, so each test first keeps it busy.
import { expect, test } from "vitest";
import { feed, ROUTER, routerOf } from "./support.js";
import { ipv6 } from "./support-packets.js";

const exitOf = (router, dst, ingress) => {
  const { reason, sent } = feed(router, ipv6({ dst }), ingress);
  return reason ?? sent[0].device;
};

function busyRouter(lines, dst) {
  const router = routerOf(`${ROUTER}ip link set eth2 up\n${lines}`);
  for (let i = 0; i < 1100; i++) feed(router, ipv6({ dst }));
  return router;
}

test("a change of routes or rules takes effect at once", () => {
  const changes = ["ip route add blackhole 2001:db8:d::1", "ip -6 rule del priority 32766"];
  const exits = changes.map((change) => {
    const router = busyRouter("", "2001:db8:d::1");
    router.changeRoutes(change);
    return exitOf(router, "2001:db8:d::1");
  });
  expect(exits).toEqual(["blackhole", "no-route"]);
});

test("destinations whose words only change places are told apart", () => {
  const router = busyRouter("ip route add blackhole 2001:db8:d::2:0:1", "2001:db8:d::1:0:2");
  expect(["2001:db8:d::1:0:2", "2001:db8:d::2:0:1"].map((dst) => exitOf(router, dst))).toEqual(["eth1", "blackhole"]);
});

test("a VRF has its own results", () => {
  const vrf = "ip link add red type vrf table 7\nip link set eth2 master red\nip route add blackhole ::/0 vrf red";
  const router = busyRouter(vrf, "2001:db8:d::1");
  expect(["eth0", "eth2"].map((ingress) => exitOf(router, "2001:db8:d::1", ingress))).toEqual(["eth1", "blackhole"]);
});

test("a destination with several paths still spreads its flows over them", () => {
  const lines = `ip addr add 2001:db8:c::1/64 dev eth2
ip route add 2001:db8:d::1 nexthop via 2001:db8:b::2 nexthop via 2001:db8:c::2`;
  const router = busyRouter(lines, "2001:db8:d::1");
  const exits = Array.from({ length: 32 }, (_, label) => feed(router, ipv6({ label })).sent[0].device);
  expect(new Set(exits)).toEqual(new Set(["eth1", "eth2"]));
});
