// One routing table, and which of the routes that cover a destination a flow takes.
import type { Flow } from "./flow.js";
import { pathBy } from "./multipath.js";
import type { NextHop } from "./next-hop.js";
import { PrefixTable } from "./prefix-table.js";
import type { Route } from "./route.js";
import { IPV4_TOS_BITS } from "./rules.js";

/** `__find_rr_leaf()` takes such a route whatever the flow's device. */
function hasBlackholeObject({ kind, config }: Route): boolean {
  return kind === "blackhole" && config?.nextHopId !== undefined;
}

export class Table extends PrefixTable<Route> {
  /** It has had a route for some sources or one TOS only. */
  isSelective = false;

  constructor(private readonly buildNextHop: (route: Route) => NextHop) {
    super();
  }

  /** `fib6_table_lookup()` and `fib_table_lookup()`. Of several paths it returns the first, or the device's. */
  lookup(flow: Flow): NextHop | undefined {
    const best = this.find(flow.destination);
    if (best === undefined) return undefined;
    const isPlain = !this.isSelective && !flow.isStrict && (best.next === undefined || flow.device === undefined);
    return isPlain ? this.nextHopOf(best) : this.weigh(best, flow);
  }

  /** The first of its next hops. */
  nextHopOf(route: Route): NextHop {
    route.nextHop ??= this.buildNextHop(route);
    return route.nextHop;
  }

  private weigh(best: Route, flow: Flow): NextHop | undefined {
    let hiddenLength = -1;
    let hasMatched = false;
    for (let route: Route | undefined = best; route; route = this.findNext(route, flow.destination)) {
      const tos = route.config?.tos;
      if (tos && tos !== (flow.tos & IPV4_TOS_BITS)) continue;
      if (route.source && !route.source.covers(flow.source)) {
        // `fib6_node_lookup_1()` then passes over the prefix's routes for all sources too, unless it is the default.
        if (route.prefixLength > 0) hiddenLength = route.prefixLength;
        continue;
      }
      if (!route.source && !hasMatched && route.prefixLength === hiddenLength) continue;
      hasMatched = true;
      const nextHop = this.byDevice(route, flow);
      if (nextHop !== undefined) return nextHop;
    }
    return undefined;
  }

  /** `rt6_select()`: among the routes that are as good as `route`, one by the flow's device wins. */
  private byDevice(route: Route, flow: Flow): NextHop | undefined {
    const { device, destination, source, isStrict, isIpv6 } = flow;
    const first = this.nextHopOf(route);
    // IPv4 refuses before it looks at devices.
    if (device === undefined || (first.isError && !isIpv6) || hasBlackholeObject(route)) return first;
    for (let rival: Route | undefined = route; rival?.prefixLength === route.prefixLength; rival = rival.next) {
      if (rival.metric !== route.metric) break;
      const isEqual = rival.covers(destination) && (rival.source?.covers(source) ?? true);
      const path = isEqual ? pathBy(this.nextHopOf(rival), device) : undefined;
      if (path !== undefined) return path;
    }
    return isStrict ? undefined : first;
  }
}
