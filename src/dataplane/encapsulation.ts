// The path that IOAM, SRv6 and RPL share: first check, push, route the new packet, second check.
import { ETHERTYPE_IPV6 } from "../wire/ethernet.js";
import { IPV6_HEADER_LENGTH } from "../wire/ipv6.js";
import { routeByDestination, routeInput, routeOutput } from "./dispatch.js";
import { firstCheck, makesSecondCheck } from "./headroom-policy.js";
import { outputIpv6 } from "./ipv6/output.js";
import { drop } from "./journal.js";
import type { Route } from "./route.js";
import type { SocketBuffer } from "./socket-buffer.js";
import { type Header, type Hook, ON_INPUT } from "./tunnels/tunnel.js";

/** Where a tunnel's packets went last time. It is valid until the router's routes change. */
export class DstCache {
  private route: Route | undefined = undefined;
  private fibGeneration = 0;

  get(skb: SocketBuffer): Route | undefined {
    const route = this.fibGeneration === skb.router.fibGeneration ? this.route : undefined;
    const counters = skb.tunnelCounters;
    if (counters !== undefined && route !== undefined) counters.cacheHits++;
    else if (counters !== undefined) counters.cacheMisses++;
    skb.network.narrator?.cache(skb, route);
    return route;
  }

  /** Remembers the packet's route. */
  set(skb: SocketBuffer): void {
    this.route = skb.route;
    this.fibGeneration = skb.router.fibGeneration;
  }
}

/** The first check and the push; false when the packet was dropped. */
export function pushHeader(skb: SocketBuffer, header: Header, cached: Route | undefined): boolean {
  const length = header.length(skb);
  const cachedSpace = cached === undefined ? 0 : cached.egress.reservedSpace;
  skb.awaitsSecondCheck = false;
  skb.cow(firstCheck(skb.network.policy, length, skb.macLength, cachedSpace), "tunnel-header");
  const fault = header.write(skb, length);
  if (fault !== undefined) {
    drop(skb, fault);
    return false;
  }
  skb.etherType = ETHERTYPE_IPV6;
  skb.upperHeader = IPV6_HEADER_LENGTH;
  skb.tunnelCounters?.countHeader(length);
  skb.network.narrator?.push(skb, length);
  return true;
}

/** Routes the new packet on a cache miss; false when it was dropped. */
function routeAnew(skb: SocketBuffer, cache: DstCache, hook: Hook, cachesItself: boolean): boolean {
  const matched = skb.route;
  routeByDestination(skb, hook === ON_INPUT ? skb.device : undefined);
  if (!skb.route.isError && (skb.route !== matched || cachesItself)) cache.set(skb);
  // On input the failed route gets the packet, and answers with its ICMPv6 error.
  if (!skb.route.isError || hook === ON_INPUT) return true;
  drop(skb, "no-tunnel-route");
  return false;
}

/** Pushes the header and sends the packet on by the route to its new destination, even if that is this route again. */
export function encapsulate(skb: SocketBuffer, header: Header, cache: DstCache, hook: Hook): void {
  const cached = cache.get(skb);
  if (!pushHeader(skb, header, cached)) return;
  if (cached !== undefined) skb.setRoute(cached);
  else if (!routeAnew(skb, cache, hook, false)) return;
  if (makesSecondCheck(skb.network.policy, cached !== undefined))
    skb.cow(skb.route.egress.reservedSpace, "link-header");
  if (hook === ON_INPUT) routeInput(skb);
  else routeOutput(skb);
}

/** As `encapsulate` on output, but a packet that matches this route again leaves by it. IOAM works this way. */
export function encapsulateOnce(skb: SocketBuffer, header: Header, cache: DstCache, hook: Hook): void {
  const { route: matched, nextHop } = skb;
  const { policy } = skb.network;
  const cached = cache.get(skb);
  if (!pushHeader(skb, header, cached)) return;
  if (policy.ioamChecksMatchedDevice) skb.cow(matched.egress.reservedSpace, "link-header");
  if (cached !== undefined) skb.setRoute(cached);
  else if (!routeAnew(skb, cache, hook, policy.ioamCachesItself)) return;
  if (!policy.ioamChecksMatchedDevice && makesSecondCheck(policy, cached !== undefined)) {
    skb.cow(skb.route.egress.reservedSpace, "link-header");
  }
  if (skb.route !== matched) {
    routeOutput(skb);
    return;
  }
  skb.nextHop = nextHop;
  outputIpv6(skb);
}
