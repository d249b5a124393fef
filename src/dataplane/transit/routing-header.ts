// A routing header in a packet addressed to the router, RFC 8200 section 4.4.
import { ETHERTYPE_IPV4, ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import {
  EXTENSION_MINIMUM_LENGTH,
  extensionLength,
  ROUTING_SEGMENTS_LEFT,
  ROUTING_TYPE,
} from "../../wire/extension-headers.js";
import { ICMPV6_BAD_FIELD } from "../../wire/icmp.js";
import { IPV6_DESTINATION, IPV6_HOP_LIMIT, isMulticast } from "../../wire/ipv6.js";
import { PROTOCOL_IPV4, PROTOCOL_IPV6 } from "../../wire/protocols.js";
import { ROUTING_TYPE_RPL } from "../../wire/rpl.js";
import { ROUTING_TYPE_SRH } from "../../wire/srh.js";
import { routeByDestination, routeInput } from "../dispatch.js";
import { hasHopLeft } from "../ipv6/forward.js";
import { refuseIpv6 } from "../ipv6/icmp.js";
import { canRead, drop } from "../journal.js";
import type { DropReason } from "../reasons.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { pullOuterHeaders, receiveAgain } from "./decapsulate.js";
import { faultOfHmac } from "./hmac.js";
import { endTraces } from "./ioam-trace.js";
import { advanceRpl } from "./rpl.js";
import { advanceSrh } from "./srh.js";

function faultOfType(skb: SocketBuffer, type: number): DropReason | undefined {
  const { router, device, bytes, data } = skb;
  if (skb.isToGroupMac || isMulticast(bytes, data + IPV6_DESTINATION)) return "bad-routing-header";
  if (type === ROUTING_TYPE_RPL)
    return router.settings.rplEnabled && device?.settings.rplEnabled ? undefined : "rpl-disabled";
  if (type !== ROUTING_TYPE_SRH) return undefined;
  return router.settings.seg6Enabled && device?.settings.seg6Enabled
    ? faultOfHmac(skb, data + skb.upperHeader)
    : "seg6-disabled";
}

function advance(skb: SocketBuffer, type: number): boolean {
  if (type === ROUTING_TYPE_SRH) return advanceSrh(skb);
  if (type === ROUTING_TYPE_RPL) return advanceRpl(skb);
  refuseIpv6(skb, "bad-routing-header", ICMPV6_BAD_FIELD, skb.upperHeader + ROUTING_TYPE);
  return false;
}

/** With no segment left: decapsulates what the header's type allows, or steps past it and returns true. */
function finish(skb: SocketBuffer, type: number): boolean {
  const header = skb.data + skb.upperHeader;
  const nextHeader = skb.bytes[header];
  const carriesIpv6 = nextHeader === PROTOCOL_IPV6 && (type === ROUTING_TYPE_SRH || type === ROUTING_TYPE_RPL);
  const carriesIpv4 = nextHeader === PROTOCOL_IPV4 && type === ROUTING_TYPE_SRH;
  skb.upperProtocolField = skb.upperHeader;
  skb.upperHeader += extensionLength(skb.bytes, header);
  if (!carriesIpv6 && !carriesIpv4) return true;
  endTraces(skb);
  pullOuterHeaders(skb, skb.upperHeader, carriesIpv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4);
  receiveAgain(skb, skb.device ?? skb.router.loopback);
  return false;
}

/** Processes the header at `upperHeader`; true when local delivery goes on behind it. */
export function acceptRoutingHeader(skb: SocketBuffer): boolean {
  const { bytes } = skb;
  if (!canRead(skb, skb.upperHeader + EXTENSION_MINIMUM_LENGTH)) return false;
  if (!canRead(skb, skb.upperHeader + extensionLength(bytes, skb.data + skb.upperHeader))) return false;
  const type = bytes[skb.data + skb.upperHeader + ROUTING_TYPE];
  const fault = faultOfType(skb, type);
  if (fault !== undefined) {
    drop(skb, fault);
    return false;
  }
  // A next address that is the router's own as well costs a hop, and is processed on the spot.
  while (bytes[skb.data + skb.upperHeader + ROUTING_SEGMENTS_LEFT] > 0) {
    if (!advance(skb, type)) return false;
    routeByDestination(skb, skb.device);
    if (skb.route.isError || skb.route.egress.kind !== "loopback") {
      routeInput(skb);
      return false;
    }
    if (!hasHopLeft(skb)) return false;
    bytes[skb.data + IPV6_HOP_LIMIT]--;
  }
  return finish(skb, type);
}
