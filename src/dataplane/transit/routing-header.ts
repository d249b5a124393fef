// A routing header in a packet addressed to the router: RFC 8200 section 4.4, `ipv6_rthdr_rcv()`.
import { ETHERTYPE_IPV4, ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import * as extension from "../../wire/extension-headers.js";
import { ICMPV6_BAD_FIELD } from "../../wire/icmp.js";
import { decrementHopLimit, destinationAt, isMulticast } from "../../wire/ipv6.js";
import { PROTOCOL_IPV4, PROTOCOL_IPV6 } from "../../wire/protocols.js";
import { ROUTING_TYPE_RPL } from "../../wire/rpl.js";
import { ROUTING_TYPE_SRH } from "../../wire/srh.js";
import { refuseIfOutOfHops } from "../ipv6/forward.js";
import { refuseIpv6 } from "../ipv6/icmp.js";
import { routeReceivedIpv6 } from "../ipv6/route.js";
import { drop, endIfShorter, type Fate } from "../stack/fate.js";
import { nextHopInput } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";
import { pullOuterHeaders, receiveAgain } from "./decapsulate.js";
import { dropIfBadHmac } from "./hmac.js";
import { advanceRpl } from "./rpl.js";
import { advanceSrh } from "./srh.js";

function dropIfNotAllowed(packet: Packet, type: number): Fate | undefined {
  const { router, device, bytes, data } = packet;
  if (packet.isToGroupMac || isMulticast(bytes, destinationAt(data))) return drop(packet, "bad-routing-header", type);
  if (type === ROUTING_TYPE_RPL) {
    return router.settings.rplEnabled && device?.settings.rplEnabled ? undefined : drop(packet, "rpl-disabled");
  }
  if (type !== ROUTING_TYPE_SRH) return undefined;
  const isEnabled = router.settings.seg6Enabled && device?.settings.seg6Enabled;
  return isEnabled ? dropIfBadHmac(packet, data + packet.upperHeader) : drop(packet, "seg6-disabled");
}

function advance(packet: Packet, type: number): Fate | undefined {
  if (type === ROUTING_TYPE_SRH) return advanceSrh(packet);
  if (type === ROUTING_TYPE_RPL) return advanceRpl(packet);
  return refuseIpv6(packet, "bad-routing-header", ICMPV6_BAD_FIELD, packet.upperHeader + extension.ROUTING_TYPE, type);
}

/** Sends the packet on to its new destination. One that is the router's own as well costs a hop, and stays. */
function sendOnOrSpendHop(packet: Packet): Fate | undefined {
  routeReceivedIpv6(packet);
  if (packet.nextHop.isError || !packet.nextHop.egress.isLoopback) return nextHopInput(packet);
  const fate = refuseIfOutOfHops(packet);
  if (fate === undefined) decrementHopLimit(packet.bytes, packet.data);
  return fate;
}

/** With no segment left: decapsulates what the header's type allows, or else steps past it. */
function decapsulateOrStepPast(packet: Packet, type: number): Fate | undefined {
  const header = packet.data + packet.upperHeader;
  const payload = extension.protocolAt(packet.bytes, header);
  const carriesIpv6 = payload === PROTOCOL_IPV6 && (type === ROUTING_TYPE_SRH || type === ROUTING_TYPE_RPL);
  const carriesIpv4 = payload === PROTOCOL_IPV4 && type === ROUTING_TYPE_SRH;
  packet.isSourceRouted = true;
  packet.upperProtocolField = packet.upperHeader;
  packet.upperHeader += extension.extensionLength(packet.bytes, header);
  if (!carriesIpv6 && !carriesIpv4) return undefined;
  packet.machine.observer.headerEnded?.(packet);
  pullOuterHeaders(packet, packet.upperHeader, carriesIpv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4);
  return receiveAgain(packet, packet.device ?? packet.router.loopback);
}

/** Processes the header at `upperHeader`. */
export function processRoutingHeader(packet: Packet): Fate | undefined {
  const { bytes, upperHeader } = packet;
  let fate =
    endIfShorter(packet, upperHeader + extension.EXTENSION_MINIMUM_LENGTH) ??
    endIfShorter(packet, upperHeader + extension.extensionLength(bytes, packet.data + upperHeader));
  if (fate !== undefined) return fate;
  const type = extension.routingType(bytes, packet.data + upperHeader);
  fate = dropIfNotAllowed(packet, type);
  while (fate === undefined && extension.segmentsLeft(bytes, packet.data + packet.upperHeader) > 0) {
    fate = advance(packet, type) ?? sendOnOrSpendHop(packet);
  }
  return fate ?? decapsulateOrStepPast(packet, type);
}
