// A full table has many routes and few nexthop objects. Where the destination plays no part, one result serves all.
import type { TunnelDescription } from "../../dataplane/tunnels/tunnel.js";
import { formatAddress, sameAddress } from "../../wire/address.js";
import type { Path } from "../probe/path.js";
import type { Probe } from "./planning/planner.js";
import type { TunnelPath } from "./planning/tunnel-paths.js";
import { checkRoute, type Prober, type RouteResult } from "./route-check.js";

/** All but the destination that decides a probe's way; none for a route that shares no tunnel. */
function keyOf({ route, pathNumber }: TunnelPath, { ingress, packet, addedRoutes }: Probe): string | undefined {
  const { nextHopId, table, mtu, hopLimit, preferredSource } = route;
  if (nextHopId === undefined || mtu || hopLimit || preferredSource || addedRoutes.length > 0) return undefined;
  const { source, trafficClass, protocolNumber, sourcePort, destinationPort } = packet;
  return `${nextHopId} ${pathNumber} ${table} ${ingress} ${source} ${trafficClass} ${protocolNumber} ${sourcePort} ${destinationPort}`;
}

/** The probe left the config for the tunnel's first hop, so nothing looked at its own destination again. */
function ignoresDestination(tunnel: TunnelDescription, { target, verdict, exits, strayHop }: Path): boolean {
  const leavesConfig = verdict === "forwarded" && exits.every(({ peer }) => !peer);
  const isPlain = !tunnel.compressesDestination && !tunnel.endpoint && !strayHop;
  return isPlain && leavesConfig && target !== undefined && sameAddress(target, tunnel.hops?.[0]);
}

/** Of one router. */
export class SharedResults {
  private readonly results = new Map<string, RouteResult>();

  constructor(private readonly prober: Prober) {}

  check(target: TunnelPath, tunnel: TunnelDescription, probes: Probe[]): RouteResult {
    const key = keyOf(target, probes[0]);
    const known = key && this.results.get(key);
    if (known)
      return { ...known, probed: { ...known.probed, destination: formatAddress(probes[0].packet.destination) } };
    const result = checkRoute(this.prober, target, probes);
    if (key && result.paths.every((path) => ignoresDestination(tunnel, path))) this.results.set(key, result);
    return result;
  }
}
