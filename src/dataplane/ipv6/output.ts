// The last IPv6 steps: the MTU, and fragments for the router's own messages and for packets that came as one.
import * as extension from "../../wire/extension-headers.js";
import * as ipv6 from "../../wire/ipv6.js";
import {
  PROTOCOL_DESTINATION_OPTIONS,
  PROTOCOL_FRAGMENT,
  PROTOCOL_HOP_BY_HOP,
  PROTOCOL_ROUTING,
} from "../../wire/protocols.js";
import { fragmentOf, sendAndReleaseFragment } from "../ip/fragment.js";
import { pathMtuOf } from "../routing/path-mtus.js";
import { drop, type Fate } from "../stack/fate.js";
import { nextHopOutput, nextHopTransmit } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";
import { refuseTooBig } from "./icmp.js";
import { loopMulticastBack } from "./multicast.js";

const chain = new extension.HeaderChain();

/** `ip6_fragment()`, RFC 8200 section 4.5. */
function fragmentOrRefuse(packet: Packet, mtu: number): Fate {
  const { bytes, data, router } = packet;
  let protocolField = ipv6.IPV6_NEXT_HEADER;
  let hasRouting = false;
  chain.start(bytes, data, packet.tail);
  // `ip6_find_1stfragopt()`: the headers that every fragment repeats.
  while (
    chain.protocol === PROTOCOL_HOP_BY_HOP ||
    chain.protocol === PROTOCOL_ROUTING ||
    (chain.protocol === PROTOCOL_DESTINATION_OPTIONS && !hasRouting)
  ) {
    hasRouting ||= chain.protocol === PROTOCOL_ROUTING;
    protocolField = chain.at - data;
    if (!chain.advance()) return refuseTooBig(packet, mtu);
  }
  const { protocol } = chain;
  const repeated = chain.at - data;
  const space = mtu - repeated - extension.FRAGMENT_HEADER_LENGTH;
  const room = space & ~7;
  // A socket cuts its own message into aligned pieces. Otherwise the last fragment may fill the MTU.
  const lastRoom = packet.mayFragment && !packet.isEncapsulated ? room : space;
  if (room <= 0) return refuseTooBig(packet, mtu);
  const identification = router.nextIdentification++;
  for (let offset = 0; ; offset += room) {
    const hasMore = repeated + offset + lastRoom < packet.length;
    const fragment = fragmentOf(packet, repeated, extension.FRAGMENT_HEADER_LENGTH, offset, hasMore ? room : lastRoom);
    if (fragment === undefined) return drop(packet, "no-buffer-space");
    extension.writeFragmentHeader(bytes, fragment.data + repeated, protocol, offset, hasMore, identification);
    extension.writeProtocolAt(bytes, fragment.data + protocolField, PROTOCOL_FRAGMENT);
    ipv6.writePayloadLength(bytes, fragment.data, fragment.length);
    const fate = sendAndReleaseFragment(fragment, !hasMore);
    if (fate !== undefined) return fate;
  }
}

/** A program's own packet, until a tunnel takes it, is left to its socket, which may be probing past that MTU. */
function learntMtu(packet: Packet): number {
  const { nextHop, knownGateway, bytes, data, machine } = packet;
  if (packet.isInput && packet.ingress === undefined && !packet.isEncapsulated) return nextHop.mtu;
  return pathMtuOf(nextHop, knownGateway ?? bytes, knownGateway ? 0 : ipv6.destinationAt(data), machine.clock.seconds);
}

/** `ip6_output()` */
export function outputIpv6(packet: Packet): Fate {
  const { egress, pathMtus } = packet.nextHop;
  const mtu = pathMtus === undefined ? packet.nextHop.mtu : learntMtu(packet);
  packet.device = egress;
  if (egress.settings.ipv6Disabled) return drop(packet, "ipv6-disabled");
  if (packet.length > mtu) return packet.mayFragment ? fragmentOrRefuse(packet, mtu) : refuseTooBig(packet, mtu);
  if (packet.fragmentLimit > 0 && packet.length > packet.fragmentLimit) {
    return fragmentOrRefuse(packet, Math.max(packet.fragmentLimit, ipv6.IPV6_MINIMUM_MTU));
  }
  const isMulticast = ipv6.isMulticast(packet.bytes, ipv6.destinationAt(packet.data));
  return (isMulticast ? loopMulticastBack(packet) : undefined) ?? nextHopTransmit(packet);
}

/** `ip6_local_out()`. A packet that leaves by a VRF's member counts as on the VRF. */
export function sendIpv6(packet: Packet): Fate {
  if (!ipv6.needsDevice(packet.bytes, ipv6.destinationAt(packet.data))) packet.device ??= packet.nextHop.egress.vrf;
  return nextHopOutput(packet);
}
