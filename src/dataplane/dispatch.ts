// What a route does with a packet on each of its three hooks: run its tunnel, or the plain IP step.
import { ETHERTYPE_IPV6 } from "../wire/ethernet.js";
import { IPV4_DESTINATION } from "../wire/ipv4.js";
import { IPV6_DESTINATION, needsDevice } from "../wire/ipv6.js";
import type { Device } from "./device.js";
import { inputIpv4 } from "./ipv4/input.js";
import { outputIpv4 } from "./ipv4/output.js";
import { inputIpv6 } from "./ipv6/input.js";
import { outputIpv6 } from "./ipv6/output.js";
import { drop } from "./journal.js";
import { loopBack, transmitToNextHop } from "./link.js";
import type { SocketBuffer } from "./socket-buffer.js";
import { type Hook, ON_INPUT, ON_OUTPUT, ON_TRANSMIT } from "./tunnels/tunnel.js";

/** Linux's XMIT_RECURSION_LIMIT: a packet may enter a tunnel while it is inside this many. */
const RECURSION_LIMIT = 8;

/** Routes the packet by its destination. `device` and `isStrict` are as for `Fib.lookup`. */
export function routeByDestination(skb: SocketBuffer, device: Device | undefined, isStrict = false): void {
  const isIpv6 = skb.etherType === ETHERTYPE_IPV6;
  const at = destinationOf(skb);
  skb.setRoute((isIpv6 ? skb.router.ipv6Fib : skb.router.ipv4Fib).lookup(skb.view, at, device, isStrict));
  skb.network.narrator?.route(skb, skb.bytes, at);
}

function destinationOf(skb: SocketBuffer): number {
  return skb.data + (skb.etherType === ETHERTYPE_IPV6 ? IPV6_DESTINATION : IPV4_DESTINATION);
}

function isTooDeep(skb: SocketBuffer): boolean {
  if (skb.network.tunnelDepth <= RECURSION_LIMIT) return false;
  drop(skb, "recursion-limit");
  return true;
}

/** False when the route has no tunnel on this hook. */
function ranTunnel(skb: SocketBuffer, hook: Hook): boolean {
  const { route, network } = skb;
  const { tunnel, counters } = route;
  if (tunnel === undefined || (tunnel.hooks & hook) === 0) return false;
  if (isTooDeep(skb)) return true;
  // ILA acts on input and again on output.
  const isSecondHook = hook === ON_OUTPUT && skb.tunnelCounters === counters && counters?.longestHeader === 0;
  if (counters !== undefined && !isSecondHook) counters.packets++;
  skb.tunnelCounters = counters;
  if (skb.isInput) network.journal.outcome.tunnelRoute ??= route;
  network.tunnelDepth++;
  tunnel.run(skb, hook);
  network.tunnelDepth--;
  return true;
}

/** For a received packet: tunnel, deliver, forward or refuse. */
export function routeInput(skb: SocketBuffer): void {
  if (ranTunnel(skb, ON_INPUT)) return;
  if (skb.etherType === ETHERTYPE_IPV6) inputIpv6(skb);
  else inputIpv4(skb);
}

/** For a packet on its way out, forwarded or the router's own. */
export function routeOutput(skb: SocketBuffer): void {
  if (ranTunnel(skb, ON_OUTPUT)) return;
  if (skb.etherType === ETHERTYPE_IPV6) outputIpv6(skb);
  else outputIpv4(skb);
}

/** For a packet that the router has made. One that leaves by a VRF's member counts as on the VRF. */
export function routeOwnPacket(skb: SocketBuffer): void {
  if (skb.etherType === ETHERTYPE_IPV6 && !needsDevice(skb.bytes, skb.data + IPV6_DESTINATION)) {
    skb.device ??= skb.route.egress.vrf;
  }
  routeOutput(skb);
}

/** For a packet that fits the MTU and lacks only its link-layer header. */
export function routeTransmit(skb: SocketBuffer): void {
  const device = skb.route.egress;
  skb.cow(device.reservedSpace, "output");
  if (ranTunnel(skb, ON_TRANSMIT)) return;
  if (device.kind === "ethernet") transmitToNextHop(skb, destinationOf(skb));
  else if (device.kind === "ip6tnl") drop(skb, "tunnel-device");
  else if (device.kind === "vrf" && skb.route.kind === "unicast") leakIntoVrf(skb, device);
  else if (!isTooDeep(skb)) loopBack(skb);
}

/** A route by a VRF device hands the packet to that VRF's table. */
function leakIntoVrf(skb: SocketBuffer, vrf: Device): void {
  if (isTooDeep(skb)) return;
  routeByDestination(skb, vrf);
  if (skb.route.isError || (skb.route.egress === vrf && skb.route.kind === "unicast")) {
    drop(skb, "no-route");
    return;
  }
  skb.network.tunnelDepth++;
  routeOutput(skb);
  skb.network.tunnelDepth--;
}
