// The hops of a route that was given with `nexthop`.
import { sameAddress } from "../../../wire/address.js";
import { checkEncapRoute } from "../../encap/encap.js";
import { type Hop, sameHop } from "../../state/routing/paths.js";
import type { Words } from "../../words.js";
import type { Context } from "../context.js";
import { resolveHop } from "./gateway.js";
import type { HopRequest } from "./hop-request.js";
import type { RouteRequest } from "./request.js";

/** IPv6 takes the route's own `via`, `dev` and `onlink` for each hop's defaults. */
export function inheritFromRoute(hop: HopRequest, route: RouteRequest): void {
  if (!hop.gateway) hop.at.gateway = route.at.gateway;
  hop.gateway ??= route.gateway;
  hop.device ??= route.device;
  hop.isOnLink ||= route.isOnLink;
}

/** In IPv4 they can only repeat the first hop's. */
function checkRepetition({ device, gateway, at }: RouteRequest, first: HopRequest, words: Words): void {
  if ((device && device !== first.device) || (gateway && !sameAddress(gateway, first.gateway))) {
    throw words.error("a via or dev before the first nexthop must be that nexthop's", Math.max(at.device, at.gateway));
  }
}

export function buildHops(request: RouteRequest, typed: HopRequest[], words: Words, context: Context): Hop[] {
  const isIpv6 = request.family === 6;
  const prefix = { prefix: request.destination, prefixLength: request.prefixLength };
  if (request.encap) words.warn("ignored, as in Linux: each nexthop needs an encap of its own", request.at.encap);
  if (!isIpv6) checkRepetition(request, typed[0], words);
  const hops: Hop[] = [];
  for (const each of typed) {
    const at = each.at.prefix;
    if (isIpv6) inheritFromRoute(each, request);
    if (isIpv6 && !each.gateway) throw words.error("each nexthop of an IPv6 route needs a gateway ('via ADDRESS')", at);
    const hop = resolveHop(each, request, words, context);
    if (hop.encap) checkEncapRoute(hop.encap, prefix, words, each.at.encap);
    if (isIpv6 && hops.some((other) => sameHop(other, hop))) throw words.conflict("this nexthop is given twice", at);
    hops.push(hop);
  }
  return hops;
}
