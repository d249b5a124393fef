// When and how the router redirects a sender: RFC 4861 section 8.2, as `ndisc_send_redirect()` has it.
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { bytesEqual } from "../../wire/bytes.js";
import { ICMP_CHECKSUM, ICMPV6_REDIRECT } from "../../wire/icmp.js";
import { destinationAt, isLinkLocal, sourceAt, writeHopLimit } from "../../wire/ipv6.js";
import { NDP_HOP_LIMIT } from "../../wire/ndp.js";
import { PROTOCOL_ICMPV6 } from "../../wire/protocols.js";
import { redirectLength, writeRedirect } from "../../wire/redirect.js";
import { isStrayLinkLocal } from "../devices/ethernet.js";
import { quote, sendReply } from "../ip/reply.js";
import type { Packet } from "../stack/packet.js";
import { startIpv6Reply } from "./reply.js";
import { flowBack, routeOwn } from "./route.js";

const INTERVAL = 1000;

function takeAllowance({ router, machine, bytes }: Packet, peer: number): boolean {
  return router.limiter.allowsPeer(bytes, peer, IPV6_ADDRESS_LENGTH, INTERVAL, machine.clock.milliseconds);
}

/** Tells an on-link sender that the next hop is on its own link. */
export function sendRedirect(packet: Packet): void {
  const { bytes, data } = packet;
  const { gateway, egress } = packet.nextHop;
  const destination = destinationAt(data);
  // `ip6_forward()` has a budget for the destination as well, and spends it regardless.
  if (!takeAllowance(packet, destination)) return;
  if (gateway && !isLinkLocal(gateway, 0) && !bytesEqual(gateway, 0, bytes, destination, IPV6_ADDRESS_LENGTH)) return;
  const source = egress.ipv6Addresses.findLast(({ address }) => isLinkLocal(address, 0))?.address;
  if (!source || packet.device?.isLoopback) return;
  const back = routeOwn(packet, sourceAt(data), flowBack(packet, PROTOCOL_ICMPV6, ICMPV6_REDIRECT), egress, source);
  const { kind } = back.nextHop.route;
  if ((kind !== "unicast" && kind !== "multicast") || back.nextHop.gateway) return;
  const known = gateway ?? packet.knownGateway;
  const mac = egress.neighbours.find(known ?? bytes, known ? 0 : destination, IPV6_ADDRESS_LENGTH)?.mac;
  // Replay drops other hosts' link-local packets, so there is nothing to redirect.
  if (!mac && !known && isStrayLinkLocal(packet, destination)) return;
  if (!takeAllowance(packet, sourceAt(data))) return;

  const length = redirectLength(packet.length, mac);
  const reply = startIpv6Reply(packet, back, PROTOCOL_ICMPV6, length, 0, egress.reservedSpace);
  if (reply === undefined) return;
  reply.device = egress;
  reply.mayFragment = false;
  writeHopLimit(bytes, reply.data, NDP_HOP_LIMIT);
  quote(packet, data, reply, writeRedirect(bytes, reply.data + reply.upperHeader, length, destination, gateway, mac));
  sendReply(reply, PROTOCOL_ICMPV6, ICMP_CHECKSUM, "a redirect");
}
