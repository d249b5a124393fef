// Judges how a probe's way ended.
import { REASONS, type Reason } from "../../dataplane/reasons.js";
import type { Router } from "../../dataplane/router.js";
import { formatAddress } from "../../wire/address.js";
import { isSameAddress, type Path } from "../probe/path.js";
import type { Probe } from "./planner.js";
import { type Problem, warning } from "./result.js";

const LOOKUP_FAILURES: Reason[] = ["no-route", "no-tunnel-route", "blackhole", "unreachable", "prohibited"];
/** A config is often checked without its addresses and keys. */
const OMISSIONS: Reason[] = ["link-local-source", "bad-source", "hmac-unknown-key"];

export function onRouter({ name }: Router): string {
  return name === "" ? "" : ` on ${name}`;
}

export function ipCommand({ name }: Router): string {
  return name === "" ? "ip" : `ip -n ${name}`;
}

function repeats(items: object[]): boolean {
  return new Set(items).size < items.length;
}

function loops({ reason, exits, pushes }: Path): boolean {
  if (reason === "recursion-limit" || reason === "endless-loop") return true;
  // A loop that adds a header on each round outgrows the MTU before its hop limit runs out.
  return (reason === "hop-limit" || reason === "too-big") && (repeats(exits) || repeats(pushes));
}

function describeLoop({ exits, lastRoute, target, router }: Path): string {
  const last = exits.at(-1);
  if (last && repeats(exits)) {
    const round = exits.slice(exits.lastIndexOf(last, -2) + 1).map(({ name }) => name);
    return `loops: packets circle through ${round.sort().join(", ")}`;
  }
  const route = `${lastRoute?.name} at line ${lastRoute?.config?.line}`;
  return `loops: ${target && formatAddress(target)} leads back into ${route}${onRouter(router)}`;
}

function describeTarget({ pushes, target }: Path): string {
  const address = target && formatAddress(target);
  const encap = pushes.at(-1)?.config?.encap;
  if (encap?.type === "ioam6" && isSameAddress(target, encap.tunnelDestination)) return `tundst ${address}`;
  const index = encap && "segments" in encap ? encap.segments.findIndex((each) => isSameAddress(each, target)) : -1;
  if (index < 0) return `the next hop ${address}`;
  return index === 0 ? `the first segment ${address}` : `segment ${index + 1}, ${address},`;
}

/** Whether the probe failed only on the last stretch, to an address that `check` chose and the config never named. */
export function endedPastTunnel({ packet, router }: Probe, path: Path): boolean {
  const { reason, target, firstRoute, lastRoute } = path;
  if (reason === undefined) return false;
  const isTranslated = firstRoute?.config?.encap?.type === "ila" && !isSameAddress(target, lastRoute?.gateway);
  if (!isTranslated && !isSameAddress(target, packet.destination)) return false;
  if (reason === "no-neighbour") return true;
  const hasLeftRoute = packet.outer !== undefined || path.router.name !== router;
  return hasLeftRoute && (LOOKUP_FAILURES.includes(reason) || reason === "forwarding-disabled");
}

/** None when the tunnel did its job. */
export function judgeFate(probe: Probe, path: Path): Problem | undefined {
  const { reason, router, firstRoute, lastRoute, target } = path;
  if (reason === undefined) return undefined;
  const error = (code: Problem["code"], message: string): Problem => ({ ...warning(code, message), severity: "error" });
  const cause = `${REASONS[reason]} (${reason})`;
  if (loops(path)) return error("loop", describeLoop(path));
  if (endedPastTunnel(probe, path)) {
    const message = `a probe to ${target && formatAddress(target)} gets through, but is then dropped${onRouter(router)}`;
    return reason === "no-neighbour" ? undefined : warning("dropped", `${message}: ${cause}`);
  }
  if (LOOKUP_FAILURES.includes(reason) && lastRoute !== firstRoute) {
    const refusal = lastRoute?.config ? `: line ${lastRoute.config.line} makes it ${lastRoute.kind}` : "";
    return error("unrouted", `${describeTarget(path)} has no route${onRouter(router)}${refusal}`);
  }
  const neighbour = reason === "no-neighbour" && target ? ` for ${formatAddress(target)}` : "";
  const message = `packets${neighbour} are dropped${onRouter(router)}: ${cause}`;
  return (OMISSIONS.includes(reason) && path.exits.length === 0 ? warning : error)("dropped", message);
}
