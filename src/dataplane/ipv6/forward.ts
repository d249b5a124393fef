import { ETHERNET_HEADER_LENGTH } from "../../wire/ethernet.js";
import { ICMPV6_BEYOND_SCOPE, ICMPV6_HOP_LIMIT_EXCEEDED, ICMPV6_TOO_BIG } from "../../wire/icmp.js";
import {
  IPV6_HOP_LIMIT,
  IPV6_MINIMUM_MTU,
  IPV6_SOURCE,
  isLinkLocal,
  isPlainUnicast,
  isUnspecified,
  needsDevice,
} from "../../wire/ipv6.js";
import { routeOutput } from "../dispatch.js";
import { drop } from "../journal.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { refuseIpv6 } from "./icmp.js";
import { sendRedirect } from "./redirect.js";

function acceptSource(skb: SocketBuffer): boolean {
  const source = skb.data + IPV6_SOURCE;
  if (isLinkLocal(skb.bytes, source)) refuseIpv6(skb, "link-local-source", ICMPV6_BEYOND_SCOPE);
  else if (needsDevice(skb.bytes, source) || isUnspecified(skb.bytes, source)) drop(skb, "bad-source");
  else return true;
  return false;
}

/** False when the hop limit allows no further hop, and the sender has been told. */
export function hasHopLeft(skb: SocketBuffer): boolean {
  if (skb.bytes[skb.data + IPV6_HOP_LIMIT] > 1) return true;
  refuseIpv6(skb, "hop-limit", ICMPV6_HOP_LIMIT_EXCEEDED);
  return false;
}

export function forwardIpv6(skb: SocketBuffer): void {
  const { route } = skb;
  if (!skb.router.settings.ipv6Forwarding || skb.isToGroupMac) {
    drop(skb, skb.isToGroupMac ? "other-host" : "forwarding-disabled");
    return;
  }
  if (!hasHopLeft(skb)) return;
  // A packet that goes back onto its own link is spared the source checks.
  if (skb.ingress === route.egress) sendRedirect(skb);
  else if (!isPlainUnicast(skb.bytes, skb.data + IPV6_SOURCE) && !acceptSource(skb)) return;

  const mtu = Math.max(IPV6_MINIMUM_MTU, route.usableForwardingMtu);
  if (skb.length > mtu) {
    skb.device = route.egress;
    refuseIpv6(skb, "too-big", ICMPV6_TOO_BIG, mtu);
    return;
  }
  skb.cow(ETHERNET_HEADER_LENGTH, "forward");
  skb.bytes[skb.data + IPV6_HOP_LIMIT]--;
  routeOutput(skb);
}
