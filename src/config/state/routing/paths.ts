// The next hops that a route has of its own, and what becomes of them with their devices.
import { sameAddress } from "../../../wire/address.js";
import type { EncapConfig, PathConfig, RouteConfig } from "../../description.js";
import { type Family, familyOf } from "../../values.js";
import type { RouteEntry, RouteTable } from "../route-table.js";

export interface Hop extends PathConfig {
  /** Its device is down. It carries nothing, but comes back with the device. */
  isDead?: boolean;
}

export function hopsOf({ route: { line, device, gateway, encap }, hops }: RouteEntry): Hop[] {
  return hops ?? [{ line, device, gateway, encap, weight: 1 }];
}

export function sameEncap(a: EncapConfig | undefined, b: EncapConfig | undefined): boolean {
  const withoutSpelling = (key: string, value: unknown): unknown => (key === "textLength" ? undefined : value);
  return a && b ? JSON.stringify(a, withoutSpelling) === JSON.stringify(b, withoutSpelling) : a === b;
}

export function sameHop(a: Hop, b: Hop): boolean {
  return a.device === b.device && sameAddress(a.gateway, b.gateway) && sameEncap(a.encap, b.encap);
}

/** The entry with these hops in place of its own; nothing if none is alive. */
export function withHops(entry: RouteEntry, hops: Hop[]): RouteEntry | undefined {
  const paths = hops.filter((hop) => !hop.isDead).map(({ isDead: _dead, ...path }) => path);
  if (paths.length === 0) return undefined;
  const [{ device, gateway, encap }] = paths;
  const { paths: _former, ...rest } = entry.route;
  const route: RouteConfig = { ...rest, device, gateway, encap, ...(paths.length > 1 && { paths }) };
  return { ...entry, route, hops };
}

/** Routes that refuse packets only borrow lo's name, and a nexthop object answers for its routes. */
function leavesBy({ route, protocol }: RouteEntry, device: string): boolean {
  const isForwarding = route.type === "unicast" || route.type === "local" || protocol === "kernel";
  return route.device === device && isForwarding && route.nextHopId === undefined;
}

function markHops(entry: RouteEntry, device: string, isDead: boolean): RouteEntry | undefined {
  const { hops = [] } = entry;
  const isAffected = (hop: Hop): boolean => hop.device === device && Boolean(hop.isDead) !== isDead;
  if (!hops.some(isAffected)) return entry;
  const marked = hops.map((hop) => (isAffected(hop) ? { ...hop, isDead } : hop));
  return withHops(entry, marked);
}

/** A route goes with its last live hop. */
export function stopPaths(routes: RouteTable, device: string, family: Family): void {
  routes.rewrite((entry) => {
    if (familyOf(entry.route.prefix) !== family) return entry;
    if (entry.hops) return markHops(entry, device, true);
    return leavesBy(entry, device) ? undefined : entry;
  });
}

export function revivePaths(routes: RouteTable, device: string, family: Family): void {
  if (!routes.hasHadHops) return;
  routes.rewrite((entry) =>
    entry.hops && familyOf(entry.route.prefix) === family ? markHops(entry, device, false) : entry,
  );
}

/** When a device leaves, an IPv6 route loses that hop, while an IPv4 route goes as a whole. */
export function removePaths(routes: RouteTable, device: string): void {
  if (!routes.hasHadHops) return;
  routes.rewrite((entry) => {
    if (!entry.hops?.some((hop) => hop.device === device)) return entry;
    const others = entry.hops.filter((hop) => hop.device !== device);
    return familyOf(entry.route.prefix) === 6 ? withHops(entry, others) : undefined;
  });
}

/** The hop after the device `former` became `name`. A seg6local action may name the device too. */
export function renamedHop(hop: Hop, former: string, name: string): Hop {
  let { encap } = hop;
  if (encap && "device" in encap && encap.device === former) encap = { ...encap, device: name };
  if (encap && "vrf" in encap && encap.vrf === former) encap = { ...encap, vrf: name };
  if (encap === hop.encap && hop.device !== former) return hop;
  return { ...hop, encap, device: hop.device === former ? name : hop.device };
}

export function renamePaths(routes: RouteTable, former: string, name: string): void {
  if (!routes.hasHadHops) return;
  routes.rewrite((entry) => {
    const hops = entry.hops?.map((hop) => renamedHop(hop, former, name));
    return hops?.some((hop, i) => hop !== entry.hops?.[i]) ? withHops(entry, hops) : entry;
  });
}
