// How a route joins a table: before, after, with or in place of those with its prefix and metric.
import { formatPrefix, sameAddress } from "../../../wire/address.js";
import type { RouteConfig } from "../../description.js";
import type { RouteEntry } from "../../state/route-table.js";
import { hopsOf, sameHop, withHops } from "../../state/routing/paths.js";
import { familyOf, samePrefix } from "../../values.js";
import type { Words } from "../../words.js";
import type { Context } from "../context.js";
import { buildRoute } from "./build.js";
import type { RouteRequest } from "./request.js";

const MAX_ROUTES = 2_000_000;
const MAX_ROUTES_PER_PREFIX = 2048;

type Placement = "add" | "change" | "replace" | "prepend" | "append";

/** IPv6 routes like this, with one prefix and metric, become one multipath route. */
const takesSiblings = ({ route }: RouteEntry): boolean => route.gateway !== undefined && route.nextHopId === undefined;

/** Of routes with one prefix, those that Linux tells apart only by their order. */
function areRivals(a: RouteConfig, b: RouteConfig): boolean {
  return a.metric === b.metric && a.tos === b.tos && samePrefix(a.source, b.source);
}

function sameOptions(a: RouteConfig, b: RouteConfig): boolean {
  return (
    a.mtu === b.mtu &&
    a.mtuLocked === b.mtuLocked &&
    a.hopLimit === b.hopLimit &&
    sameAddress(a.preferredSource, b.preferredSource)
  );
}

/** In IPv6 one common hop is enough; in IPv4 all must be the same. */
function leadsAlike(a: RouteEntry, b: RouteEntry): boolean {
  if (a.route.type !== b.route.type || a.route.nextHopId !== b.route.nextHopId) return false;
  const [hops, others] = [hopsOf(a), hopsOf(b)];
  if (familyOf(a.route.prefix) === 6) return hops.some((hop) => others.some((other) => sameHop(hop, other)));
  return (
    hops.length === others.length && hops.every((hop, i) => sameHop(hop, others[i]) && hop.weight === others[i].weight)
  );
}

function isTwin(a: RouteEntry, b: RouteEntry): boolean {
  if (!leadsAlike(a, b)) return false;
  return (
    familyOf(a.route.prefix) === 6 ||
    (a.protocol === b.protocol && a.scope === b.scope && sameOptions(a.route, b.route))
  );
}

function duplicate({ route }: RouteEntry, request: RouteRequest, words: Words): Error {
  const message =
    `a route to ${formatPrefix(route.prefix, route.prefixLength)} with metric ${route.metric} exists, ` +
    `from line ${route.line}; use 'ip route replace' or another metric`;
  return words.conflict(message, request.at.prefix);
}

function merged(first: RouteEntry, sibling: RouteEntry, words: Words, at: number): RouteEntry | undefined {
  if (!sameOptions(first.route, sibling.route)) {
    throw words.unsupported("paths of one route that differ in mtu, hoplimit or src", at);
  }
  const hops = [...hopsOf(first), ...hopsOf(sibling)];
  if (hops.length > MAX_ROUTES_PER_PREFIX) throw words.error(`a route may have ${MAX_ROUTES_PER_PREFIX} paths`, at);
  return withHops(first, hops);
}

function placeAmong(
  rivals: RouteEntry[],
  entry: RouteEntry,
  placement: Placement,
  request: RouteRequest,
  words: Words,
  { router: { routes } }: Context,
): void {
  const at = request.at.prefix;
  const isIpv6 = familyOf(entry.route.prefix) === 6;
  const replaces = placement === "replace" || placement === "change";
  // A dump repeats what the commands before it made.
  if (request.isDump && rivals.some((other) => leadsAlike(other, entry))) return;
  const twin = placement === "add" ? rivals[0] : rivals.find((other) => isTwin(other, entry));
  if (twin && !replaces) throw duplicate(twin, request, words);
  if (twin && !isIpv6 && twin !== rivals[0]) throw duplicate(twin, request, words);

  const alike = isIpv6 ? rivals.find((other) => takesSiblings(other) === takesSiblings(entry)) : undefined;
  const replaced = replaces ? (alike ?? rivals[0]) : undefined;
  if (isIpv6 && rivals.some((other) => other !== replaced && other.preference !== entry.preference)) {
    throw words.unsupported("a choice by pref among routes of one metric", at);
  }
  if (replaced) routes.replace(replaced, entry);
  else if (alike && takesSiblings(entry)) routes.replace(alike, merged(alike, entry, words, at));
  else if (placement === "prepend" && !isIpv6) routes.insertBefore(rivals[0], entry);
  else routes.add(entry);
}

export function placeRoute(placement: Placement, request: RouteRequest, words: Words, context: Context): void {
  const { routes } = context.router;
  const entry = buildRoute(request, words, context);
  const { table, prefix, prefixLength, metric } = entry.route;
  const at = request.at.prefix;
  const others = routes.withPrefix(table, prefix, prefixLength);
  // Nearly every route is the first of its prefix, and needs no list of its own.
  const rivals = others.length === 0 ? others : others.filter(({ route }) => areRivals(route, entry.route));
  const replaces = rivals.length > 0 && (placement === "replace" || placement === "change");
  if (!replaces && (routes.size >= MAX_ROUTES || others.length >= MAX_ROUTES_PER_PREFIX)) {
    throw words.error(`a router may have ${MAX_ROUTES} routes, and ${MAX_ROUTES_PER_PREFIX} for one prefix`, at);
  }
  if (rivals.length > 0) placeAmong(rivals, entry, placement, request, words, context);
  else if (placement !== "change") routes.add(entry);
  else throw words.conflict(`there is no such route with metric ${metric} to change`, at);
}
