// Looks for the one route whose addition gets a looping or unrouted probe through.
import { type Address, MAIN_TABLE, type RouteConfig } from "../../config/description.js";
import type { Device } from "../../dataplane/device.js";
import type { Router } from "../../dataplane/router.js";
import { formatAddress, IPV4_ADDRESS_LENGTH } from "../../wire/address.js";
import type { Bench, Trial } from "../probe/bench.js";
import { hostRoute } from "../probe/host-route.js";
import type { Path } from "../probe/path.js";
import { isForwardable } from "./addresses.js";
import { judgeFate } from "./fate.js";
import type { Suggestion } from "./result.js";

interface NextHop {
  device: string;
  gateway?: Address;
}

/** Bounds the trials for one finding. */
const MOST_NEXT_HOPS = 16;
const MOST_ROUTERS = 4;
const nextHopsOfRouter = new WeakMap<Router, NextHop[]>();

/** Every neighbour that the config tells the router of. */
function knownNextHops(router: Router): NextHop[] {
  const known = nextHopsOfRouter.get(router);
  if (known) return known;
  const neighboursOf = ({ config, peer }: Device): NextHop[] =>
    [...(peer?.config.addresses ?? []), ...config.neighbours]
      .map(({ address }) => ({ device: config.name, gateway: address }))
      .sort((a, b) => Number(isForwardable(b.gateway)) - Number(isForwardable(a.gateway)));
  const distinct = new Map<string, NextHop>();
  for (const { device, gateway } of [...router.config.routes, ...router.devices.flatMap(neighboursOf)]) {
    if (gateway && router.device(device).isUp) distinct.set(`${device} ${gateway}`, { device, gateway });
  }
  nextHopsOfRouter.set(router, [...distinct.values()]);
  return [...distinct.values()];
}

/** Those of the tunnel's own device first, as its author probably meant them. */
function candidates(router: Router, target: Address, { pushes }: Path): NextHop[] {
  const tunnel = pushes.findLast(({ device }) => device.router === router)?.config;
  const known = knownNextHops(router).filter(({ gateway }) => gateway?.length === target.length);
  const byTunnelDevice = known.filter(({ device }) => device === tunnel?.device);
  const own: NextHop[] = tunnel ? [{ device: tunnel.device, gateway: tunnel.gateway }] : [];
  const [first, onLink] =
    tunnel?.gateway?.length === target.length ? [own, []] : [[], own.map(({ device }) => ({ device }))];
  return [...new Set([...first, ...byTunnelDevice, ...onLink, ...known])].slice(0, MOST_NEXT_HOPS);
}

function command({ name }: Router, { prefix, gateway, device, table }: RouteConfig): string {
  return [
    name === "" ? "ip" : `ip -n ${name}`,
    prefix.length === IPV4_ADDRESS_LENGTH ? "route add" : "-6 route add",
    formatAddress(prefix),
    gateway && `via ${formatAddress(gateway)}`,
    `dev ${device}`,
    table !== MAIN_TABLE && `table ${table}`,
  ]
    .filter(Boolean)
    .join(" ");
}

export function findMissingRoute(bench: Bench, trial: Trial, failed: Path): Suggestion[] {
  const { target, lastRoute } = failed;
  if (!target) return [];
  const routers = [...new Set([failed.router, ...failed.exits.map(({ router }) => router).reverse()])];
  for (const router of routers.slice(0, MOST_ROUTERS)) {
    const table = (router === failed.router && lastRoute?.config?.table) || MAIN_TABLE;
    for (const { device, gateway } of candidates(router, target, failed)) {
      for (const each of new Set([MAIN_TABLE, table])) {
        const route = hostRoute(target, device, { gateway, table: each });
        const { cold } = bench.run({ ...trial, addedRoutes: [...trial.addedRoutes, { router: router.name, route }] });
        // A route that takes the probe past the tunnel mends nothing.
        if (cold.firstRoute?.config === route || judgeFate(trial, cold)?.severity === "error") continue;
        const value = command(router, route);
        return [{ setting: "route", value, text: value }];
      }
    }
  }
  return [];
}
