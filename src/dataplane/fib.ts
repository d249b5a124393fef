import { type Address, LOCAL_TABLE, MAIN_TABLE, type RouteConfig } from "../config/description.js";
import { IPV6_ADDRESS_LENGTH } from "../wire/address.js";
import { wordsNeedDevice } from "../wire/ipv6.js";
import type { Device } from "./device.js";
import { type Key, PrefixTable, readKey } from "./prefix-table.js";
import { Route } from "./route.js";
import type { Router } from "./router.js";

/** One address family's routing tables, consulted as Linux's default rules do: local, the VRF's, main. */
export class Fib {
  readonly noRoute: Route;
  readonly blackhole: Route;
  private readonly local = new PrefixTable<Route>();
  private readonly main = new PrefixTable<Route>();
  private readonly tables = new Map([
    [LOCAL_TABLE, this.local],
    [MAIN_TABLE, this.main],
  ]);
  private readonly isIpv6: boolean;

  constructor(
    private readonly router: Router,
    private readonly addressLength: number,
  ) {
    const everything: Address = new Uint8Array(addressLength);
    this.isIpv6 = addressLength === IPV6_ADDRESS_LENGTH;
    this.noRoute = new Route("none", everything, 0, router.loopback);
    this.blackhole = new Route("blackhole", everything, 0, router.loopback);
  }

  table(id: number): PrefixTable<Route> {
    const table = this.tables.get(id) ?? new PrefixTable<Route>();
    this.tables.set(id, table);
    return table;
  }

  add(config: RouteConfig, device: Device): void {
    this.table(config.table).add(new Route(config.type, config.prefix, config.prefixLength, device, config));
  }

  remove(config: RouteConfig): void {
    this.table(config.table).remove(config.prefix, config.prefixLength, (route) => route.config === config);
  }

  /**
   * The route for the address at `at`. `device` is the one that the packet came in by or should leave by:
   * it picks the VRF, breaks ties, and must be the route's when `isStrict` or when the address is link-scoped.
   */
  lookup(source: Uint8Array | DataView, at: number, device: Device | undefined, isStrict = false): Route {
    const key = readKey(source, at, this.addressLength);
    const vrf = device?.vrf;
    const isScoped = this.isIpv6 && wordsNeedDevice(key);
    const mustMatch = device !== undefined && (isScoped || (isStrict && device !== vrf));
    let route = this.search(this.local, key, device, mustMatch);
    if (vrf !== undefined) route ??= this.search(this.table(vrf.config.vrfTable ?? MAIN_TABLE), key, device, mustMatch);
    return route ?? this.search(this.main, key, device, mustMatch) ?? this.noRoute;
  }

  /** Looks in one table alone. One that does not exist swallows packets. */
  lookupIn(id: number, bytes: Uint8Array, at: number): Route {
    const table = this.tables.get(id);
    const key = readKey(bytes, at, this.addressLength);
    return table ? (this.search(table, key, undefined, false) ?? this.noRoute) : this.blackhole;
  }

  private search(
    table: PrefixTable<Route>,
    key: Key,
    device: Device | undefined,
    mustMatch: boolean,
  ): Route | undefined {
    let best = table.find(key);
    if (best === undefined) return undefined;
    if (best.device !== device && device !== undefined) {
      if (mustMatch) best = nextRouteBy(device, best, table, key);
      else if (best.next !== undefined && this.isIpv6) best = equalRouteBy(device, best, key);
    }
    if (best?.isDormant) this.router.buildTunnel(best);
    return best;
  }
}

function nextRouteBy(device: Device, best: Route, table: PrefixTable<Route>, key: Key): Route | undefined {
  let route: Route | undefined = best;
  while (route !== undefined && route.device !== device) route = table.findNext(route, key);
  return route;
}

/** Among routes as good as `best`, IPv6 prefers one by this device. */
function equalRouteBy(device: Device, best: Route, key: Key): Route {
  for (let route: Route | undefined = best; route?.prefixLength === best.prefixLength; route = route.next) {
    if (route.metric === best.metric && route.device === device && route.covers(key)) return route;
  }
  return best;
}
