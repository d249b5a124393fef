import { type Address, LOCAL_TABLE, MAIN_TABLE, type RouteConfig } from "../config/description.js";
import { IPV6_ADDRESS_LENGTH } from "../wire/address.js";
import { needsDevice } from "../wire/ipv6.js";
import type { Device } from "./device.js";
import { PrefixTable } from "./prefix-table.js";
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
    addressLength: number,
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
  lookup(bytes: Uint8Array, at: number, device: Device | undefined, isStrict = false): Route {
    const vrf = device?.vrf;
    const isScoped = this.isIpv6 && needsDevice(bytes, at);
    const wanted = vrf === undefined || (isScoped && device !== vrf) ? device : undefined;
    const mustMatch = wanted !== undefined && (isStrict || isScoped);
    return (
      this.search(this.local, bytes, at, wanted, mustMatch) ??
      (vrf && this.search(this.table(vrf.config.vrfTable ?? MAIN_TABLE), bytes, at, wanted, mustMatch)) ??
      this.search(this.main, bytes, at, wanted, mustMatch) ??
      this.noRoute
    );
  }

  /** Looks in one table alone. One that does not exist swallows packets. */
  lookupIn(id: number, bytes: Uint8Array, at: number): Route {
    const table = this.tables.get(id);
    return table ? (this.search(table, bytes, at, undefined, false) ?? this.noRoute) : this.blackhole;
  }

  private search(
    table: PrefixTable<Route>,
    bytes: Uint8Array,
    at: number,
    device: Device | undefined,
    mustMatch: boolean,
  ): Route | undefined {
    let best = table.find(bytes, at);
    while (mustMatch && best !== undefined && best.device !== device) best = table.findNext(best, bytes, at);
    if (best === undefined) return undefined;
    if (best.next !== undefined && device !== undefined && this.isIpv6) best = equalRouteBy(device, best, bytes, at);
    if (best.isDormant) this.router.buildTunnel(best);
    return best;
  }
}

/** Among routes as good as `best`, IPv6 prefers one by this device. */
function equalRouteBy(device: Device, best: Route, bytes: Uint8Array, at: number): Route {
  for (let route: Route | undefined = best; route?.prefixLength === best.prefixLength; route = route.next) {
    if (route.metric === best.metric && route.device === device && route.covers(bytes, at)) return route;
  }
  return best;
}
