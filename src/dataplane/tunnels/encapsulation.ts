// The path that IOAM, SRv6 and RPL share: first check, push, route the new packet, second check.
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { IPV6_HEADER_LENGTH } from "../../wire/ipv6.js";
import { firstCheck, makesSecondCheck } from "../buffer/headroom-policy.js";
import { outputIpv6 } from "../ipv6/output.js";
import { routeOutgoingIpv6, routeReceivedIpv6 } from "../ipv6/route.js";
import type { DstCache } from "../routing/dst-cache.js";
import type { NextHop } from "../routing/next-hop.js";
import { drop, type Fate } from "../stack/fate.js";
import { type Hook, ON_INPUT, ON_OUTPUT } from "../stack/handlers.js";
import { ensureHeadroom } from "../stack/headroom.js";
import { nextHopInput, nextHopOutput } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";
import type { Header } from "./tunnel.js";

export function askCache(packet: Packet, cache: DstCache): NextHop | undefined {
  const cached = cache.get(packet.router.fibGeneration);
  packet.machine.observer.askedCache?.(packet, cached);
  return cached;
}

/** The first check and the push. */
export function pushHeader(packet: Packet, header: Header, cached: NextHop | undefined): Fate | undefined {
  const { policy, observer } = packet.machine;
  const length = header.length(packet);
  const wanted = firstCheck(policy, length, packet.macLength, cached === undefined ? 0 : cached.egress.reservedSpace);
  packet.awaitsSecondCheck = false;
  const fate = ensureHeadroom(packet, wanted, "tunnel-header") ?? header.write(packet, length);
  if (fate !== undefined) return fate;
  packet.etherType = ETHERTYPE_IPV6;
  packet.upperHeader = IPV6_HEADER_LENGTH;
  packet.isEncapsulated = true;
  observer.pushed?.(packet, length);
  return undefined;
}

/** On a cache miss: routes the new packet and fills the cache, or drops a packet on output that has no route. */
function routeAnewOrDrop(packet: Packet, cache: DstCache, hook: Hook, cachesItself: boolean): Fate | undefined {
  const matched = packet.nextHop;
  if (hook === ON_INPUT) routeReceivedIpv6(packet);
  else routeOutgoingIpv6(packet);
  const { nextHop } = packet;
  // On input the failed route gets the packet, and answers with its ICMPv6 error.
  if (nextHop.isError) return hook === ON_INPUT ? undefined : drop(packet, "no-tunnel-route");
  if (nextHop.tunnel !== matched.tunnel || cachesItself) cache.set(nextHop, packet.router.fibGeneration);
  return undefined;
}

function useCached(packet: Packet, cached: NextHop): undefined {
  packet.setNextHop(cached);
  return undefined;
}

function ensureLinkHeadroom(packet: Packet): Fate | undefined {
  return ensureHeadroom(packet, packet.nextHop.egress.reservedSpace, "link-header");
}

/** As `nextHopInput`. Were the usual case to go through that twice, the JIT would inline both its branches each time. */
function inputAgain(packet: Packet): Fate {
  const { tunnel, input } = packet.nextHop;
  return tunnel === undefined ? input(packet) : nextHopInput(packet);
}

/**
 * Pushes the header and sends the packet on by the route to its new destination, even if that is this route again:
 * `seg6_input_core()` and `seg6_output_core()`.
 */
export function encapsulate(packet: Packet, header: Header, cache: DstCache, hook: Hook): Fate {
  const cached = askCache(packet, cache);
  return (
    pushHeader(packet, header, cached) ??
    (cached === undefined ? routeAnewOrDrop(packet, cache, hook, false) : useCached(packet, cached)) ??
    (makesSecondCheck(packet.machine.policy, cached !== undefined) ? ensureLinkHeadroom(packet) : undefined) ??
    (hook === ON_INPUT ? inputAgain(packet) : nextHopOutput(packet))
  );
}

/** As `encapsulate` on output, but a packet that matches this route again leaves by it: `ioam6_output()`. */
export function encapsulateOnce(packet: Packet, header: Header, cache: DstCache): Fate {
  const { nextHop: matched, knownGateway } = packet;
  const { policy } = packet.machine;
  const cached = askCache(packet, cache);
  const checksEarly = policy.ioamChecksMatchedDevice;
  const fate =
    pushHeader(packet, header, cached) ??
    (checksEarly ? ensureLinkHeadroom(packet) : undefined) ??
    (cached ? useCached(packet, cached) : routeAnewOrDrop(packet, cache, ON_OUTPUT, policy.ioamCachesItself)) ??
    (!checksEarly && makesSecondCheck(policy, cached !== undefined) ? ensureLinkHeadroom(packet) : undefined);
  if (fate !== undefined) return fate;
  if (packet.nextHop.tunnel !== matched.tunnel) return nextHopOutput(packet);
  packet.nextHop = matched;
  packet.knownGateway = knownGateway;
  return outputIpv6(packet);
}
