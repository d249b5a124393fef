// ip route delete: which route, or which of its paths, the words pick.
import { sameAddress } from "../../../wire/address.js";
import type { RouteEntry, RouteTable } from "../../state/route-table.js";
import { type Hop, hopsOf, sameEncap, withHops } from "../../state/routing/paths.js";
import { samePrefix } from "../../values.js";
import type { Words } from "../../words.js";
import type { Context } from "../context.js";
import { networkOf } from "./build.js";
import type { HopRequest } from "./hop-request.js";
import { inheritFromRoute } from "./multipath.js";
import type { RouteRequest } from "./request.js";

function fitsHop(hop: Hop, { device, gateway }: HopRequest): boolean {
  return (!device || hop.device === device.name) && (!gateway || sameAddress(hop.gateway, gateway));
}

function fitsIpv4Hops(entry: RouteEntry, request: RouteRequest): boolean {
  const { nextHopId, device, gateway, encap, hops: typed } = request;
  if (nextHopId) return entry.route.nextHopId === nextHopId;
  if (entry.route.nextHopId) return !device && !gateway && !typed;
  const hops = hopsOf(entry);
  if (device || gateway) return fitsHop(hops[0], request) && (!encap || sameEncap(hops[0].encap, encap));
  return !typed || hops.every((hop, i) => i < typed.length && fitsHop(hop, typed[i]));
}

/** An IPv4 route goes as a whole. */
function deleteIpv4(candidates: RouteEntry[], request: RouteRequest, routes: RouteTable): boolean {
  const { type, source, scope, mtu, hopLimit } = request;
  const entry = candidates.find(
    (each) =>
      (!type || (each.typeAsGiven ?? each.route.type) === type) &&
      (!source || sameAddress(each.route.preferredSource, source)) &&
      (!scope || scope === "nowhere" || each.scope === scope) &&
      (!mtu || each.route.mtu === mtu) &&
      (!hopLimit || each.route.hopLimit === hopLimit) &&
      fitsIpv4Hops(each, request),
  );
  if (entry) routes.remove(entry);
  return entry !== undefined;
}

/** With a gateway only that path goes. A route by a nexthop object fits any gateway and device. */
function deleteIpv6(candidates: RouteEntry[], typed: HopRequest, nextHopId: number, routes: RouteTable): boolean {
  for (const entry of candidates) {
    if (nextHopId && entry.route.nextHopId !== nextHopId) continue;
    const hops = hopsOf(entry);
    const index = entry.route.nextHopId ? 0 : hops.findIndex((hop) => fitsHop(hop, typed));
    if (index < 0) continue;
    routes.replace(entry, typed.gateway ? withHops(entry, hops.toSpliced(index, 1)) : undefined);
    return true;
  }
  return false;
}

export function deleteRoute(request: RouteRequest, words: Words, { router: { routes } }: Context): void {
  const { metric, protocol, tos, from, at } = request;
  const candidates = (): RouteEntry[] =>
    routes
      .withPrefix(request.table, networkOf(request, words), request.prefixLength)
      .filter(
        (each) =>
          (!metric || each.route.metric === metric) &&
          (!protocol || each.protocol === protocol) &&
          (each.route.tos ?? 0) === tos &&
          samePrefix(each.route.source, from),
      );
  let isFound = true;
  if (request.family !== 6) isFound = deleteIpv4(candidates(), request, routes);
  else {
    for (const hop of request.hops ?? [request]) {
      inheritFromRoute(hop, request);
      if (!deleteIpv6(candidates(), hop, request.nextHopId, routes)) isFound = false;
    }
  }
  const typed = words.command.words[at.prefix];
  if (!isFound) throw words.conflict("there is no such route to delete", at.prefix, (word) => word === typed);
}
