// The lab of the demo and the tests. The kernel of r has no address; b is a Linux router.
//
//   a (eth0) --- (eth0) r (eth1) --- (eth0) b (eth1) --- (eth0) c
//     2001:db8:a::/64      2001:db8:b::/64     2001:db8:c::/64
//     192.0.2.0/24         198.51.100.0/24     203.0.113.0/24
import type { Lab } from "./lab.js";

/** Leaves room for a tunnel's header on a full packet from a. */
export const CORE_MTU = 1700;

export const ROUTER_CONFIG = `
ip addr add 2001:db8:a::1/64 dev eth0
ip addr add 2001:db8:b::1/64 dev eth1
ip addr add 192.0.2.1/24 dev eth0
ip addr add 198.51.100.1/24 dev eth1
ip -6 route add default via 2001:db8:b::2
ip route add default via 198.51.100.2
`;

/** Each puts a header on the packets for c that b's kernel must process. */
export const TUNNEL_ROUTES = {
  seg6: "ip -6 route add 2001:db8:c::/64 encap seg6 mode inline segs 2001:db8:b::2 dev eth1",
  rpl: "ip -6 route add 2001:db8:c::/64 encap rpl segs 2001:db8:b::2 dev eth1",
  ioam: `sysctl -w net.ipv6.ioam6_id=1
ip ioam namespace add 123
ip -6 route add 2001:db8:c::/64 encap ioam6 trace prealloc type 0x800000 ns 123 size 12 via 2001:db8:b::2 dev eth1`,
};

/** Gives eth0 the address 2 of each prefix, and default routes through 1. */
export function addressHost(lab: Lab, host: string, ipv6Prefix: string, ipv4Prefix: string): void {
  lab.shell(
    host,
    `ip addr add ${ipv6Prefix}2/64 dev eth0; ip -6 route add default via ${ipv6Prefix}1
     ip addr add ${ipv4Prefix}2/24 dev eth0; ip route add default via ${ipv4Prefix}1`,
  );
}

export async function buildDomain(lab: Lab): Promise<void> {
  lab.addHosts("a", "r", "b", "c");
  await lab.link("a:eth0", "r:eth0");
  await lab.link("r:eth1", "b:eth0", CORE_MTU);
  await lab.link("b:eth1", "c:eth0", CORE_MTU);
  addressHost(lab, "a", "2001:db8:a::", "192.0.2.");
  addressHost(lab, "b", "2001:db8:b::", "198.51.100.");
  addressHost(lab, "c", "2001:db8:c::", "203.0.113.");
  lab.shell(
    "b",
    "ip addr add 2001:db8:c::1/64 dev eth1; ip addr add 203.0.113.1/24 dev eth1; ip ioam namespace add 123",
  );
  lab.sysctl(
    "b",
    "ipv6.conf.all.forwarding=1",
    "ipv4.ip_forward=1",
    "ipv6.ioam6_id=2",
    "ipv6.conf.eth0.ioam6_enabled=1",
  );
  // The last host gets the spent routing header, so it must accept it too.
  const routingHeaders = ["all", "eth0"].flatMap((scope) =>
    ["seg6_enabled", "rpl_seg_enabled"].map((key) => `ipv6.conf.${scope}.${key}=1`),
  );
  for (const host of ["b", "c"]) lab.sysctl(host, ...routingHeaders);
}
