// Judges how a probe ended.
import type { Address } from "../../../config/description.js";
import { REASONS, type Reason } from "../../../dataplane/observe/reasons.js";
import type { NextHop } from "../../../dataplane/routing/next-hop.js";
import { tunnelOf } from "../../../dataplane/tunnels/kinds.js";
import { formatAddress, sameAddress } from "../../../wire/address.js";
import { stackOf } from "../../probe/device-stack.js";
import type { Path, StrayHop } from "../../probe/path.js";
import type { Probe } from "../planning/planner.js";
import { error, type Problem, warning } from "../result.js";
import { onRouter } from "./commands.js";
import { judgeIpsec } from "./ipsec.js";
import { judgeLabels } from "./labels.js";

const LOOKUP_FAILURES: Reason[] = ["no-route", "no-tunnel-route", "blackhole", "unreachable", "prohibited"];
/** A config is often checked without its addresses and keys. */
const OMISSIONS: Reason[] = ["link-local-source", "bad-source", "hmac-unknown-key"];
/** A loop that adds a header on each round can outgrow the MTU or the largest buffer before its hop limit runs out. */
const LOOP_ENDS: Reason[] = ["hop-limit", "too-big", "no-buffer-space"];
/** What an address that `check` made up may meet at the end of its way. */
const NOBODY_THERE: Reason[] = ["no-neighbour", "dummy-device"];
const STRAY_REMEDY = "use the neighbour's global address";

function repeats(items: object[]): boolean {
  return new Set(items).size < items.length;
}

function loops(reason: Reason, { exits, pushes }: Path): boolean {
  if (reason === "recursion-limit" || reason === "endless-loop") return true;
  return LOOP_ENDS.includes(reason) && (repeats(exits) || repeats(pushes));
}

function describeLoop({ exits, lastMatch, target, router }: Path): string {
  const last = exits.at(-1);
  if (last && repeats(exits)) {
    const round = exits.slice(exits.lastIndexOf(last, -2) + 1).map(({ name }) => name);
    return `loops: packets circle through ${round.sort().join(", ")}`;
  }
  const route = `${lastMatch?.route.name} at line ${lastMatch?.route.config?.line}`;
  return `loops: ${target && formatAddress(target)} leads back into ${route}${onRouter(router)}`;
}

/** Names `target` by its part in `tunnel`. */
function describeTarget(target: Address | undefined, tunnel: NextHop | undefined): string {
  const address = target && formatAddress(target);
  const { hops = [], hopKeyword } = tunnelOf(tunnel) ?? {};
  const index = hops.findIndex((each) => sameAddress(each, target));
  if (index < 0) return `the next hop ${address}`;
  if (hopKeyword) return `${hopKeyword} ${address}`;
  return index === 0 ? `the first segment ${address}` : `segment ${index + 1}, ${address},`;
}

function describeStray({ tunnel, address, link }: StrayHop): string {
  return (
    `${describeTarget(address, tunnel)} at line ${tunnel.route.config?.line} is link-local, ` +
    `so Linux looks for it on ${link.name}, though the route names ${tunnel.device.name}`
  );
}

function describeUnemulated({ egress, route }: NextHop): string {
  const { name, config } = stackOf(egress).find((each) => each.config.kind === "unemulated") ?? egress;
  const kind = config.listedKind ? `a device of type ${config.listedKind}, which` : "a kind of device that";
  return `${route.name} at line ${route.line} sends its packets by ${name}, ${kind} lwtemu does not emulate`;
}

/** For a probe that gets through, but by another link than its route names. */
export function judgeLink({ strayHop, firstMatch }: Path): Problem[] {
  if (!strayHop || strayHop.tunnel !== firstMatch) return [];
  return [warning("wrong-link", `packets leave by ${strayHop.link.name}: ${describeStray(strayHop)}; ${STRAY_REMEDY}`)];
}

/** Whether the probe failed only on the last stretch, to an address that `check` chose and the config never named. */
export function endedPastTunnel({ packet, router }: Probe, path: Path): boolean {
  const { reason, target, firstMatch, lastMatch } = path;
  if (reason === undefined) return false;
  const isTranslated = tunnelOf(firstMatch)?.translates && !(target && sameAddress(target, lastMatch?.gateway));
  if (!isTranslated && !sameAddress(target, packet.destination)) return false;
  if (NOBODY_THERE.includes(reason)) return true;
  const hasLeftRoute = packet.outer !== undefined || path.router.name !== router;
  return hasLeftRoute && (LOOKUP_FAILURES.includes(reason) || reason === "forwarding-disabled");
}

/** None when the tunnel did its job. */
export function judgeFate(probe: Probe, path: Path): Problem | undefined {
  const { reason, router, firstMatch, lastMatch, target } = path;
  if (reason === undefined) return undefined;
  const cause = `${REASONS[reason]} (${reason})`;
  if (loops(reason, path)) return error("loop", describeLoop(path));
  const ofTunnel = judgeIpsec(path) ?? judgeLabels(path);
  if (ofTunnel) return ofTunnel;
  if (reason === "unemulated-device" && lastMatch) return error("dropped", describeUnemulated(lastMatch));
  if (endedPastTunnel(probe, path)) {
    const message = `a probe to ${target && formatAddress(target)} gets through, but is then dropped${onRouter(router)}`;
    return NOBODY_THERE.includes(reason) ? undefined : warning("dropped", `${message}: ${cause}`);
  }
  if (LOOKUP_FAILURES.includes(reason) && lastMatch !== firstMatch) {
    const { config } = lastMatch?.route ?? {};
    const refusal = config ? `: line ${config.line} makes it ${config.type}` : "";
    const state = path.refusal?.state ?? path.encryptions.at(-1);
    if (state && sameAddress(target, state.destination)) {
      const farEnd = `the far end ${formatAddress(state.destination)} of the state at line ${state.line}`;
      return error("unrouted", `${farEnd} has no route${onRouter(router)}${refusal}; give it one outside the tunnel`);
    }
    return error("unrouted", `${describeTarget(target, path.pushes.at(-1))} has no route${onRouter(router)}${refusal}`);
  }
  if (path.strayHop && sameAddress(target, path.strayHop.address)) {
    return error("dropped", `packets are dropped${onRouter(router)}: ${describeStray(path.strayHop)}; ${STRAY_REMEDY}`);
  }
  const neighbour = reason === "no-neighbour" && target ? ` for ${formatAddress(target)}` : "";
  const message = `packets${neighbour} are dropped${onRouter(router)}: ${cause}`;
  // The sender is made up, so a router further on need not have a way back to it.
  const isExcused = reason === "reverse-path" || (OMISSIONS.includes(reason) && path.exits.length === 0);
  return (isExcused ? warning : error)("dropped", message);
}
