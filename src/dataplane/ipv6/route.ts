// The lookups of IPv6, each with the flow that Linux makes for it.
import type { Address } from "../../config/description.js";
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { addressWord, destinationAt, isUnspecified, needsDevice, sourceAt, wordsNeedDevice } from "../../wire/ipv6.js";
import { PROTOCOL_ICMPV6 } from "../../wire/protocols.js";
import type { Device } from "../devices/device.js";
import { flowOfHeader, flowOfReceived, flowTo, setSource } from "../ip/flows.js";
import { hashOfFlow, hashOfPacket } from "../ip/path-hash.js";
import { isSuppressed } from "../routing/fib.js";
import type { Flow } from "../routing/flow.js";
import { pathBy, pathFor } from "../routing/multipath.js";
import type { NextHop } from "../routing/next-hop.js";
import { readKey } from "../routing/prefix-table.js";
import type { Packet } from "../stack/packet.js";
import type { Router } from "../stack/router.js";
import { selectSource, selectSourceAnywhere } from "./source-address.js";

/** `fib6_select_path()`: the path that the hash picks, unless the flow may not use its device. */
function pathOf(matched: NextHop, paths: readonly NextHop[], { isStrict, device }: Flow, hash: number): NextHop {
  const path = pathFor(paths, hash);
  const isBarred = isStrict && device !== undefined && path.device !== device && path.path?.nextHopId === undefined;
  return isBarred ? matched : path;
}

function comingIn(flow: Flow, device: Device | undefined): Flow {
  flow.enterBy(device).device = device;
  flow.isStrict = device !== undefined && wordsNeedDevice(flow.destination);
  return flow;
}

/** Gives a received packet the path of `matched` that is its flow's. */
function takePath(packet: Packet, matched: NextHop, flow: Flow, wasDissected: boolean, target?: Address): void {
  const paths = matched.siblings;
  const path = paths ? pathOf(matched, paths, flow, hashOfPacket(packet, true, wasDissected)) : matched;
  // `ip6_pol_route()` makes a dst for the occasion when `target` stands in for a gateway.
  packet.setNextHop(path.takeDst(target !== undefined && path.gateway === undefined ? "uncached" : "input"));
}

function takePathByRules(packet: Packet, flow: Flow, wasDissected: boolean, target?: Address): void {
  const fib = packet.router.ipv6Fib;
  takePath(packet, fib.lookupForDst(flow), flow, wasDissected, target);
  while (isSuppressed(packet.nextHop, flow)) takePath(packet, fib.lookupPastRule(flow), flow, wasDissected, target);
}

/** `ip6_route_input()`, for a packet that counts as being on `packet.device`. */
export function routeReceivedIpv6(packet: Packet): void {
  const { view, device } = packet;
  const at = destinationAt(packet.data);
  const { recent } = packet.router.ipv6Fib;
  const known = recent.find(
    addressWord(view, at, 0),
    addressWord(view, at, 1),
    addressWord(view, at, 2),
    addressWord(view, at, 3),
    device,
  );
  // A flow's device gives its VRF, and only a choice among paths needs more of it.
  if (known === undefined || device === undefined || known.nextHop.siblings !== undefined) {
    routeReceivedByFlow(packet);
    return;
  }
  packet.setNextHop(known.nextHop.takeDst("input"));
  packet.machine.observer.routed?.(packet, packet.bytes, at, known.rule);
}

function routeReceivedByFlow(packet: Packet): void {
  const fib = packet.router.ipv6Fib;
  const flow = comingIn(flowOfReceived(packet, fib, true), packet.device);
  takePathByRules(packet, flow, fib.needsPorts && flow.protocol === PROTOCOL_ICMPV6);
  packet.machine.observer.routed?.(packet, packet.bytes, destinationAt(packet.data), flow.rule);
}

/** `vrf_ip6_input_dst()`: a link-scoped packet on a VRF's member is routed by that member, if the VRF's table can. */
export function routeReceivedInVrf(packet: Packet, member: Device, table: number): void {
  const destination = destinationAt(packet.data);
  if (!needsDevice(packet.bytes, destination)) return;
  const flow = comingIn(flowOfHeader(packet, true), member);
  const matched = packet.router.ipv6Fib.lookupIn(table, flow);
  if (matched.route.kind === "none") return;
  takePath(packet, matched, flow, false);
  packet.isRouted = true;
  packet.machine.observer.routed?.(packet, packet.bytes, destination, undefined);
}

/** `seg6_lookup_any_nexthop()`: by `target` or else the destination, in `table` or else by the rules. */
export function routeToSegment(packet: Packet, target: Address | undefined, table: number | undefined): void {
  const flow = flowOfHeader(packet, true);
  if (target) readKey(target, 0, IPV6_ADDRESS_LENGTH, flow.destination);
  comingIn(flow, table ? undefined : packet.device);
  if (table) takePath(packet, packet.router.ipv6Fib.lookupIn(table, flow), flow, false, target);
  else takePathByRules(packet, flow, false, target);
  packet.knownGateway = target;
  packet.machine.observer.routed?.(packet, target ?? packet.bytes, target ? 0 : destinationAt(packet.data), flow.rule);
}

function outgoingPath(router: Router, matched: NextHop, flow: Flow, hashed: Packet | undefined): NextHop {
  const paths = matched.siblings;
  if (paths === undefined) return matched.takeDst("output");
  const byDevice = flow.device && pathBy(matched, flow.device);
  if (byDevice !== undefined) return byDevice.takeDst("output");
  return pathOf(matched, paths, flow, hashed ? hashOfPacket(hashed, true) : hashOfFlow(router, flow)).takeDst("output");
}

/** `ip6_route_output()`. `flow` has been told its device. The hash is the flow's own unless `hashed` is given. */
export function lookUpOutgoing(router: Router, flow: Flow, hashed?: Packet): NextHop {
  const fib = router.ipv6Fib;
  const { device, vrfTable } = flow;
  const isScoped = wordsNeedDevice(flow.destination);
  flow.isStrict ||= device !== undefined && (isScoped || !flow.hasSource);
  // `vrf_link_scope_lookup()` bypasses the rules, and finds nothing by the VRF device itself.
  const isInVrf = vrfTable !== undefined && isScoped && flow.destination[0] !== 0;
  if (isInVrf && device === undefined) return fib.noRouteIn(vrfTable);
  let path = outgoingPath(router, isInVrf ? fib.lookupIn(vrfTable, flow) : fib.lookupForDst(flow), flow, hashed);
  while (isSuppressed(path, flow)) path = outgoingPath(router, fib.lookupPastRule(flow), flow, hashed);
  return path;
}

function routeByFlow(packet: Packet, flow: Flow): void {
  packet.setNextHop(lookUpOutgoing(packet.router, flow));
  packet.machine.observer.routed?.(packet, packet.bytes, destinationAt(packet.data), flow.rule);
}

/** For a packet on its way out, by all that its header says. `vrf` picks the table. */
export function routeOutgoingIpv6(packet: Packet, vrf?: Device): void {
  const flow = flowOfHeader(packet, true).leaveBy(vrf);
  flow.hasSource = !isUnspecified(packet.bytes, sourceAt(packet.data));
  routeByFlow(packet, flow);
}

/** By its destination alone, and by no other device than this. */
export function routeByDevice(packet: Packet, device: Device): void {
  routeByFlow(packet, flowTo(packet.view, destinationAt(packet.data), IPV6_ADDRESS_LENGTH).leaveBy(device));
}

/** The way of a packet that the router makes. There is only one, so it is valid until the next call. */
export interface OwnRoute {
  nextHop: NextHop;
  source: Address;
}

const ownRoute = {} as OwnRoute;

/** `ip6_route_get_saddr()`. Of a nexthop group it sees only the first member's device. */
function sourceFor(nextHop: NextHop, vrf: Device | undefined, bytes: Uint8Array, at: number): Address {
  const { isError, objectCaches, dstRoute } = nextHop;
  const { device } = (objectCaches && dstRoute.nextHop) ?? nextHop;
  if (vrf !== undefined && (isError || device.vrf !== vrf)) return selectSource(vrf, bytes, at);
  if (isError) return selectSourceAnywhere(device.router, bytes, at);
  return dstRoute.config?.preferredSource ?? selectSource(device, bytes, at);
}

/**
 * `ip6_dst_lookup_tail()`, for a flow to the address at `at` of `about` that leaves by `device`. Without a `source` it
 * picks one, and with that tries once more if it found no route. `hashed` is as for `lookUpOutgoing`.
 */
export function routeOwn(
  about: Pick<Packet, "router" | "bytes">,
  at: number,
  flow: Flow,
  device: Device | undefined,
  source: Address | undefined,
  hashed?: Packet,
): OwnRoute {
  const { router, bytes } = about;
  if (source) setSource(flow, source, 0);
  ownRoute.nextHop = lookUpOutgoing(router, flow.leaveBy(device), hashed);
  ownRoute.source = source ?? sourceFor(ownRoute.nextHop, device?.vrf, bytes, at);
  if (source) return ownRoute;
  if (isUnspecified(ownRoute.source, 0)) ownRoute.nextHop = router.nowhere;
  else if (ownRoute.nextHop.isError) {
    setSource(flow, ownRoute.source, 0);
    ownRoute.nextHop = lookUpOutgoing(router, flow, hashed);
  }
  return ownRoute;
}

/** The flow of an answer to `about`. Linux keeps an ICMP message's type and code where the destination port goes. */
export function flowBack(about: Packet, protocol: number, destinationPort = 0, sourcePort = 0): Flow {
  const flow = flowTo(about.view, sourceAt(about.data), IPV6_ADDRESS_LENGTH);
  flow.protocol = protocol;
  flow.destinationPort = destinationPort;
  flow.sourcePort = sourcePort;
  return flow;
}
