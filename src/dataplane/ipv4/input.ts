// A received IPv4 packet: validation (RFC 1812 section 5.2.2, `ip_rcv_core()`), then the route.
import type { Address } from "../../config/description.js";
import { checksum } from "../../wire/checksum.js";
import * as ipv4 from "../../wire/ipv4.js";
import { PROTOCOL_TCP } from "../../wire/protocols.js";
import type { Device } from "../devices/device.js";
import type { DropReason } from "../observe/reasons.js";
import { deliver, drop, endIfShorter, endShort, type Fate } from "../stack/fate.js";
import { unshare } from "../stack/headroom.js";
import { nextHopInput } from "../stack/hooks.js";
import type { Packet } from "../stack/packet.js";
import { processIpv4Options } from "./options.js";
import { judgeSource, mayRedirect } from "./reverse-path.js";
import { routeReceivedIpv4 } from "./route.js";

/** Checks the version and that the whole header is there, and notes where it ends. */
export function processIpv4Header(packet: Packet): Fate | undefined {
  const { bytes, data } = packet;
  if (!packet.holds(ipv4.IPV4_HEADER_LENGTH)) return endShort(packet, ipv4.IPV4_HEADER_LENGTH);
  packet.upperHeader = ipv4.ipv4HeaderLength(bytes, data);
  packet.upperProtocolField = ipv4.IPV4_PROTOCOL;
  const isWellFormed = ipv4.version(bytes, data) === 4 && packet.upperHeader >= ipv4.IPV4_HEADER_LENGTH;
  return isWellFormed ? endIfShorter(packet, packet.upperHeader) : drop(packet, "bad-header");
}

/** Cuts off link-layer padding, or drops a packet whose length or checksum is wrong. */
function trimOrDrop(packet: Packet, device: Device): Fate | undefined {
  const { bytes, data, upperHeader } = packet;
  const totalLength = ipv4.totalLength(bytes, data);
  // Segmentation offload leaves the length of an oversized frame at 0.
  if (totalLength === 0 && ipv4.protocol(bytes, data) === PROTOCOL_TCP && packet.length > device.mtu) {
    return drop(packet, "too-big", device.mtu);
  }
  if (checksum(bytes, data, upperHeader) !== 0) return drop(packet, "bad-checksum", ipv4.headerChecksum(bytes, data));
  if (totalLength > packet.length) return drop(packet, "truncated", totalLength);
  if (totalLength < upperHeader) return drop(packet, "bad-header");
  packet.trim(totalLength);
  return undefined;
}

/** `ip_rcv_options()` then makes the packet writable. */
function hasOptions(packet: Packet): boolean {
  return packet.upperHeader > ipv4.IPV4_HEADER_LENGTH;
}

function faultOfAddresses({ bytes, data }: Packet, target: Uint8Array, at: number): DropReason | undefined {
  const source = ipv4.sourceAt(data);
  if (ipv4.isIpv4Multicast(target, at)) return "multicast";
  if (ipv4.isIpv4Multicast(bytes, source) || ipv4.isIpv4Broadcast(bytes, source)) return "bad-source";
  if (ipv4.isIpv4Unspecified(bytes, source) || ipv4.isIpv4Loopback(bytes, source)) return "bad-source";
  return ipv4.isIpv4Unspecified(target, at) || ipv4.isIpv4Loopback(target, at) ? "bad-destination" : undefined;
}

/** `ip_route_input_slow()`: routes by `target` or else the destination, or ends a packet that may not be routed. */
export function routeReceivedOrEnd(
  packet: Packet,
  device: Device | undefined,
  tos: number,
  target?: Address,
): Fate | undefined {
  const bytes = target ?? packet.bytes;
  const at = target ? 0 : ipv4.destinationAt(packet.data);
  if (ipv4.isIpv4Broadcast(bytes, at)) return (hasOptions(packet) ? unshare(packet) : undefined) ?? deliver(packet);
  packet.ingress = device;
  const fault = faultOfAddresses(packet, bytes, at);
  if (fault !== undefined) return drop(packet, fault);
  routeReceivedIpv4(packet, device, target, tos);
  const { route, isError } = packet.nextHop;
  if ((route.kind === "unicast" || isError) && !device?.settings.ipv4Forwarding) {
    return drop(packet, "forwarding-disabled");
  }
  if (isError || device === undefined) return undefined;
  const verdict = judgeSource(packet, device, bytes, at, tos);
  packet.isRedirectDue = verdict === "on-link" && mayRedirect(packet, device);
  if (verdict !== "remote" && verdict !== "on-link") return drop(packet, verdict);
  packet.nextHop.takeDst("input");
  return undefined;
}

export function receiveIpv4(packet: Packet, device: Device): Fate {
  packet.device = device.vrf ?? device;
  return (
    processIpv4Header(packet) ??
    trimOrDrop(packet, device) ??
    (packet.isRouted ? undefined : routeReceivedOrEnd(packet, device, ipv4.tos(packet.bytes, packet.data))) ??
    (hasOptions(packet) ? (unshare(packet) ?? processIpv4Options(packet, device)) : undefined) ??
    nextHopInput(packet)
  );
}
