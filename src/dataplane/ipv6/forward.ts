// `ip6_forward()`
import { ICMPV6_BEYOND_SCOPE, ICMPV6_HOP_LIMIT_EXCEEDED } from "../../wire/icmp.js";
import * as ipv6 from "../../wire/ipv6.js";
import { drop, type Fate } from "../stack/fate.js";
import { ensureHeadroom } from "../stack/headroom.js";
import { dropIfAgainstPolicy, nextHopOutput } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";
import { refuseIpv6, refuseTooBig } from "./icmp.js";
import { endIfProxied } from "./proxy.js";
import { sendRedirect } from "./redirect.js";

export function refuseIfOutOfHops(packet: Packet): Fate | undefined {
  const hopLimit = ipv6.hopLimit(packet.bytes, packet.data);
  return hopLimit > 1 ? undefined : refuseIpv6(packet, "hop-limit", ICMPV6_HOP_LIMIT_EXCEEDED, 0, hopLimit);
}

function refuseIfBadSource(packet: Packet): Fate | undefined {
  const { bytes } = packet;
  const source = ipv6.sourceAt(packet.data);
  if (ipv6.isPlainUnicast(bytes, source)) return undefined;
  if (ipv6.isLinkLocal(bytes, source)) return refuseIpv6(packet, "link-local-source", ICMPV6_BEYOND_SCOPE);
  return ipv6.needsDevice(bytes, source) || ipv6.isUnspecified(bytes, source) ? drop(packet, "bad-source") : undefined;
}

/** A packet that goes back onto its own link is spared the source checks. */
function redirectOrCheckSource(packet: Packet): Fate | undefined {
  const turnsBack = packet.ingress === packet.nextHop.egress && !packet.isSourceRouted && !packet.decryptedBy;
  if (!turnsBack) return refuseIfBadSource(packet);
  sendRedirect(packet);
  return undefined;
}

export function forwardIpv6(packet: Packet): Fate {
  if (packet.isToGroupMac) return drop(packet, "other-host");
  if (packet.router.settings.ipv6Forwarding === false) return drop(packet, "forwarding-disabled");
  const mtu = Math.max(ipv6.IPV6_MINIMUM_MTU, packet.nextHop.forwardingMtu);
  // `ip6_pkt_too_big()` lets a message of the router's own pass, which gets here by way of the loopback.
  const isTooBig = packet.length > mtu && !packet.mayFragment;
  const fate =
    dropIfAgainstPolicy(packet, "fwd") ??
    refuseIfOutOfHops(packet) ??
    (packet.router.settings.proxyNdp ? endIfProxied(packet) : undefined) ??
    redirectOrCheckSource(packet) ??
    (isTooBig ? refuseTooBig(packet, mtu) : ensureHeadroom(packet, packet.nextHop.egress.linkHeaderLength, "forward"));
  if (fate !== undefined) return fate;
  ipv6.decrementHopLimit(packet.bytes, packet.data);
  packet.machine.observer.forwarded?.(packet, ipv6.hopLimit(packet.bytes, packet.data), mtu);
  return nextHopOutput(packet);
}
