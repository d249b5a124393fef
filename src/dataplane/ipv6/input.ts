// A received IPv6 packet: `ip6_rcv_core()`'s validation, then whatever its route asks for.
import * as ipv6 from "../../wire/ipv6.js";
import { PROTOCOL_HOP_BY_HOP, PROTOCOL_TCP } from "../../wire/protocols.js";
import type { Device } from "../devices/device.js";
import type { DropReason } from "../observe/reasons.js";
import { drop, endIfShorter, type Fate } from "../stack/fate.js";
import { nextHopInput } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";
import { processOptions } from "./options.js";
import { routeReceivedInVrf, routeReceivedIpv6 } from "./route.js";

function faultOfAddresses({ bytes, data, isOwnMulticast }: Packet, { isInternal }: Device): DropReason | undefined {
  const source = ipv6.sourceAt(data);
  const destination = ipv6.destinationAt(data);
  if (ipv6.isMulticast(bytes, source) || (!isInternal && ipv6.isLoopback(bytes, source))) return "bad-source";
  const narrowestScope = isInternal || isOwnMulticast ? ipv6.SCOPE_INTERFACE : ipv6.SCOPE_LINK;
  const isBad = ipv6.isMulticast(bytes, destination)
    ? ipv6.addressScope(bytes, destination) < narrowestScope
    : !isInternal && ipv6.isLoopback(bytes, destination);
  return isBad ? "bad-destination" : undefined;
}

function dropIfBadHeader(packet: Packet, device: Device): Fate | undefined {
  const { bytes, data } = packet;
  if (device.settings.ipv6Disabled) return drop(packet, "ipv6-disabled");
  if (ipv6.version(bytes, data) !== 6) return drop(packet, "bad-header");
  if (ipv6.isPlainUnicast(bytes, ipv6.sourceAt(data)) && ipv6.isPlainUnicast(bytes, ipv6.destinationAt(data))) {
    return undefined;
  }
  const fault = faultOfAddresses(packet, device);
  return fault && drop(packet, fault);
}

/** Cuts off link-layer padding, or drops a packet that is shorter than it says. */
function trimOrDrop(packet: Packet, device: Device): Fate | undefined {
  const payloadLength = ipv6.payloadLength(packet.bytes, packet.data);
  if (payloadLength === 0) {
    // A jumbogram tells its length in an option, and a BIG TCP frame not at all.
    const next = ipv6.nextHeader(packet.bytes, packet.data);
    if (next === PROTOCOL_HOP_BY_HOP || (next === PROTOCOL_TCP && packet.length > device.mtu)) return undefined;
  }
  const length = ipv6.IPV6_HEADER_LENGTH + payloadLength;
  if (length > packet.length) return drop(packet, "truncated", length);
  if (length < packet.length) packet.trim(length);
  return undefined;
}

export function startAtIpv6Header(packet: Packet): void {
  packet.upperHeader = ipv6.IPV6_HEADER_LENGTH;
  packet.upperProtocolField = ipv6.IPV6_NEXT_HEADER;
  packet.isSourceRouted = false;
}

export function receiveIpv6(packet: Packet, device: Device): Fate {
  startAtIpv6Header(packet);
  packet.fragmentLimit = 0;
  const fate =
    endIfShorter(packet, ipv6.IPV6_HEADER_LENGTH) ??
    dropIfBadHeader(packet, device) ??
    trimOrDrop(packet, device) ??
    (ipv6.nextHeader(packet.bytes, packet.data) === PROTOCOL_HOP_BY_HOP ? processOptions(packet, true) : undefined);
  if (fate !== undefined) return fate;
  packet.device = device.vrf ?? device;
  if (device.vrfTable !== undefined && !packet.isRouted) routeReceivedInVrf(packet, device, device.vrfTable);
  if (!packet.isRouted) routeReceivedIpv6(packet);
  return nextHopInput(packet);
}
