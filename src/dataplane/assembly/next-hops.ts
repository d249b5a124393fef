import type { EncapConfig, PathConfig, RouteConfig } from "../../config/description.js";
import { IPV4_ADDRESS_LENGTH } from "../../wire/address.js";
import type { Device } from "../devices/device.js";
import { IPV4 } from "../ipv4/protocol.js";
import { IPV6 } from "../ipv6/protocol.js";
import { DstCache } from "../routing/dst-cache.js";
import { joinPaths } from "../routing/multipath.js";
import { NextHop, type ObjectCaches } from "../routing/next-hop.js";
import type { Route } from "../routing/route.js";
import { derived } from "../stack/derived.js";
import type { Tunnel } from "../stack/handlers.js";
import type { Router } from "../stack/router.js";
import { createTunnel, describeTunnel } from "../tunnels/kinds.js";

type Way = Pick<PathConfig, "device" | "gateway" | "encap">;

const sharedTunnelsOf = derived((_router: Router) => new Map<EncapConfig | string, Tunnel>());
const objectCachesOf = derived((_router: Router) => new Map<string, ObjectCaches>());

function cachesOfObject(router: Router, id: number, isIpv6: boolean): ObjectCaches {
  const all = objectCachesOf(router);
  const key = `${id} ${isIpv6}`;
  const input = new DstCache();
  const caches = all.get(key) ?? { input, output: isIpv6 ? input : new DstCache() };
  all.set(key, caches);
  return caches;
}

/**
 * Routes that share a tunnel share its dst cache. Those of one nexthop object do, and so do IPv4 routes that differ
 * only in their prefixes, which `fib_find_info()` merges.
 */
function sharingKey(config: RouteConfig, path: PathConfig | undefined): EncapConfig | string | undefined {
  if (path?.nextHopId !== undefined) return path.encap;
  if (config.prefix.length !== IPV4_ADDRESS_LENGTH) return undefined;
  const ignored = ["line", "prefix", "prefixLength", "tos", "textLength"];
  const text = (key: string, value: unknown): unknown =>
    ignored.includes(key) ? undefined : value instanceof Uint8Array ? value.join() : value;
  return `${path && config.paths?.indexOf(path)} ${JSON.stringify(config, text)}`;
}

function attachTunnel(nextHop: NextHop, encap: EncapConfig, config: RouteConfig): void {
  const shared = sharedTunnelsOf(nextHop.device.router);
  const key = sharingKey(config, nextHop.path);
  const tunnel = (key && shared.get(key)) || createTunnel(encap, nextHop);
  if (key) shared.set(key, tunnel);
  nextHop.attach(tunnel, describeTunnel(encap));
}

/** Gives a route its protocol's handlers and its tunnels, and returns its first next hop. One without a config goes by `owner`. */
export function buildNextHop(router: Router, route: Route, owner: Device = router.loopback): NextHop {
  const { config, prefix } = route;
  const protocol = prefix.length === IPV4_ADDRESS_LENGTH ? IPV4 : IPV6;
  if (!config) return new NextHop(route, protocol, owner);
  const build = ({ device, gateway, encap }: Way, path?: PathConfig): NextHop => {
    const nextHop = new NextHop(route, protocol, router.device(device), gateway, encap, path);
    if (encap) attachTunnel(nextHop, encap, config);
    if (path?.nextHopId === undefined) return nextHop;
    nextHop.objectCaches = cachesOfObject(router, path.nextHopId, protocol === IPV6);
    if (protocol === IPV6) nextHop.revision = router.pathMtus.objectRevision;
    return nextHop;
  };
  const paths = config.paths?.map((path) => build(path, path)) ?? [build(config)];
  if (paths.length > 1) joinPaths(paths);
  return paths[0];
}
