import { readUint16 } from "../wire/bytes.js";
import { ETHERNET_HEADER_LENGTH, ETHERNET_TYPE, ETHERTYPE_IPV6 } from "../wire/ethernet.js";
import { IPV4_HEADER_LENGTH } from "../wire/ipv4.js";
import { IPV6_DESTINATION, IPV6_HEADER_LENGTH } from "../wire/ipv6.js";
import { routeByDestination, routeOwnPacket } from "./dispatch.js";
import { canRead, drop } from "./journal.js";
import type { DropReason } from "./reasons.js";
import type { Route } from "./route.js";
import type { SocketBuffer } from "./socket-buffer.js";

/** Why a route that is no way forward refuses a packet. */
export function refusalOf({ kind }: Route): DropReason {
  if (kind === "blackhole" || kind === "unreachable") return kind;
  return kind === "prohibit" ? "prohibited" : "no-route";
}

const socketDestination = new Uint8Array(16);

/** Sends the IP packet of the frame in `given` unchanged, as a raw socket does. */
export function sendLocal(given: SocketBuffer): void {
  const { network, router, bytes } = given;
  given.etherType = readUint16(bytes, given.data + ETHERNET_TYPE);
  given.pull(ETHERNET_HEADER_LENGTH);
  const isIpv6 = given.etherType === ETHERTYPE_IPV6;
  if (!canRead(given, isIpv6 ? IPV6_HEADER_LENGTH : IPV4_HEADER_LENGTH)) return;
  routeByDestination(given, undefined);
  const { route } = given;
  if (route.isError || given.length > route.egress.mtu) {
    drop(given, route.isError ? refusalOf(route) : "too-big");
    return;
  }

  // The socket reserves for the route's device and knows nothing of a tunnel.
  const skb = network.allocate(router, route.egress.reservedSpace, given.tail - given.data);
  bytes.copyWithin(skb.data, given.data, given.tail);
  skb.missing = given.missing;
  skb.etherType = given.etherType;
  skb.isInput = true;
  skb.setRoute(route);
  if (isIpv6) {
    // The neighbour is settled now, even if a tunnel rewrites the destination.
    for (let i = 0; i < 16; i++) socketDestination[i] = bytes[skb.data + IPV6_DESTINATION + i];
    skb.nextHop = socketDestination;
  }
  network.narrator?.say(skb, "send", `${skb.length} bytes from a raw socket, headroom ${skb.headroom}`);
  routeOwnPacket(skb);
  network.release(skb);
}
