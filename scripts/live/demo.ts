// Builds a lab, pings through lwtemu, prints its counters and removes the lab.
import { findProgram, runAsScript } from "../kernel/host.js";
import { buildDomain, ROUTER_CONFIG } from "./domain.js";
import { scriptLab } from "./lab.js";

/** They make a 256-byte header, the size that reallocates twice on x86 with i40e. */
const SEGMENTS = Array.from({ length: 13 }, (_, i) => `fc00::${(i + 1).toString(16)}`);
const TUNNEL = `ip -6 route add 2001:db8:c::/64 encap seg6 mode encap segs ${SEGMENTS.join(",")} dev eth1`;

await runAsScript(import.meta.url, async () => {
  findProgram("ip", "iproute2");
  findProgram("ping", "iputils-ping");
  const lab = scriptLab();
  console.log("a (Linux) --- r (lwtemu, adds an SRH) --- b (Linux, follows and removes it) --- c (Linux)\n");
  await buildDomain(lab);
  for (const segment of SEGMENTS) lab.shell("b", `ip addr add ${segment} dev eth0`);
  const config = `${ROUTER_CONFIG}${TUNNEL}\n`;
  console.log(`r's config:${config}`);
  const router = await lab.startRouter("r", config, "--kernel", "vanilla,patched");
  console.log("a$ ping 2001:db8:c::2");
  console.log(await lab.start("a", "ping", "-c", "5", "-i", "0.2", "-w", "10", "2001:db8:c::2").output());
  console.log(await router.stop());
});
