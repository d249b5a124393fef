// Gets a probe onto one path of a multipath route.

import type { Address, RouteConfig } from "../../config/description.js";
import type { NextHop } from "../../dataplane/routing/next-hop.js";
import { sameAddress } from "../../wire/address.js";
import { type Bench, onlyPath, type Trial } from "../probe/bench.js";
import { type ProbePacket, SMALL_PROBE } from "../probe/packet.js";
import type { Path } from "../probe/path.js";
import type { TunnelPath } from "./planning/tunnel-paths.js";

/** Flows to try for each time that a path's weight goes into the route's. With 48, one search in 10^7 fails by chance. */
export const FLOWS_PER_SHARE = 48;
const MOST_FLOWS = 16384;

export function shifted(address: Address, by: number): Address {
  const other = address.slice();
  other[other.length - 1] ^= by;
  other[other.length - 2] ^= by >> 8;
  return other;
}

function withSender(trial: Trial, source: Address): Trial {
  const { packet, addedRoutes } = trial;
  const before = (packet.outer ?? packet).source;
  return {
    ...trial,
    packet: packet.outer ? { ...packet, outer: { ...packet.outer, source } } : { ...packet, source },
    // The way back moves with the sender.
    addedRoutes: addedRoutes.map((added) =>
      sameAddress(added.route.prefix, before) ? { ...added, route: { ...added.route, prefix: source } } : added,
    ),
  };
}

/** Changes one hashed field at a time, since a rule may hold the others fast. */
function otherFlow(trial: Trial, attempt: number, keepsSender: boolean): Trial {
  const { packet } = trial;
  const step = Math.ceil(attempt / 3);
  const changed = (fields: Partial<ProbePacket>): Trial => ({ ...trial, packet: { ...packet, ...fields } });
  if (attempt % 3 === 1) return changed({ flowLabel: step });
  if (attempt % 3 === 2 || keepsSender) return changed({ sourcePort: (packet.sourcePort ?? 0) ^ step });
  return withSender(trial, shifted((packet.outer ?? packet).source, step));
}

function flowsToTry({ paths = [] }: RouteConfig, pathNumber: number | undefined): number {
  if (pathNumber === undefined) return 1;
  const total = paths.reduce((sum, { weight }) => sum + weight, 0);
  return Math.min(MOST_FLOWS, (FLOWS_PER_SHARE * total) / paths[pathNumber - 1].weight);
}

function firstPacket(bench: Bench, trial: Trial): Path {
  return bench.probe(trial, (send) => send(SMALL_PROBE));
}

/** `trial`, or the nearest flow to it, if that takes this very path. */
export function steer(bench: Bench, trial: Trial, target: TunnelPath, keepsSender = false): Trial | undefined {
  const { route, pathNumber } = target;
  const wanted = route.paths?.[(pathNumber ?? 1) - 1];
  for (let attempt = 0; attempt < flowsToTry(route, pathNumber); attempt++) {
    const flow = attempt === 0 ? trial : otherFlow(trial, attempt, keepsSender);
    const { firstMatch, reason } = firstPacket(bench, flow);
    const isSourceRefused = attempt > 0 && (reason === "bad-source" || reason === "reverse-path");
    if (firstMatch?.route.line === route.line && firstMatch.path === wanted && !isSourceRefused) return flow;
  }
  return undefined;
}

/** The trial with the route of `path` cut down to that path, as when the links of the others are down. */
export function pinnedTo(trial: Trial, path: NextHop): Trial {
  return { ...trial, addedRoutes: [...trial.addedRoutes, ...onlyPath(path)] };
}

/** A flow that takes the path. Where the hash sees no field that a probe can vary, the other paths are set aside. */
export function onPath(bench: Bench, trial: Trial, target: TunnelPath): Trial {
  if (target.pathNumber === undefined) return trial;
  const flow = steer(bench, trial, target);
  const path = flow ? undefined : firstPacket(bench, trial).firstMatch?.siblings?.[target.pathNumber - 1];
  return flow ?? (path ? pinnedTo(trial, path) : trial);
}
