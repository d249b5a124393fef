// Building an IPv6 packet of the router's own, addressed to the source of another.
import type { Address } from "../../config/description.js";
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { FRAGMENT_HEADER_LENGTH } from "../../wire/extension-headers.js";
import {
  IPV6_DESTINATION,
  IPV6_HEADER_LENGTH,
  IPV6_HOP_LIMIT,
  IPV6_NEXT_HEADER,
  IPV6_SOURCE,
  writeFirstWord,
  writePayloadLength,
} from "../../wire/ipv6.js";
import type { Device } from "../device.js";
import { allocateReply } from "../reply.js";
import type { Route } from "../route.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { selectSource } from "./addresses.js";

/** The device that scopes an answer. For a packet that counts as on lo or a VRF, Linux takes its route's. */
export function answeringDevice(skb: SocketBuffer): Device | undefined {
  const kind = skb.device?.kind;
  return kind === "loopback" || kind === "vrf" ? skb.route.device : skb.device;
}

export function routeBack(about: SocketBuffer, device: Device | undefined, isStrict: boolean): Route {
  return about.router.ipv6Fib.lookup(about.bytes, about.data + IPV6_SOURCE, device, isStrict);
}

/** With its IPv6 header filled in. Without a `source`, the route picks one. */
export function startIpv6Reply(
  about: SocketBuffer,
  route: Route,
  source: Address | undefined,
  protocol: number,
  payloadLength: number,
  trafficClass = 0,
  headroom: number = route.egress.reservedSpace + FRAGMENT_HEADER_LENGTH,
): SocketBuffer {
  const { bytes } = about;
  const peer = about.data + IPV6_SOURCE;
  const reply = allocateReply(about, route, ETHERTYPE_IPV6, protocol, headroom, IPV6_HEADER_LENGTH, payloadLength);
  const header = reply.data;
  writeFirstWord(bytes, header, trafficClass, 0);
  writePayloadLength(bytes, header, reply.length);
  bytes[header + IPV6_NEXT_HEADER] = protocol;
  bytes[header + IPV6_HOP_LIMIT] = route.egress.settings.hopLimit;
  bytes.set(source ?? route.config?.preferredSource ?? selectSource(route.device, bytes, peer), header + IPV6_SOURCE);
  reply.move(peer, header + IPV6_DESTINATION, 16);
  return reply;
}
