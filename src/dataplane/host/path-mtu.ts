// The router learns from a Packet Too Big that is addressed to it: RFC 8201, `ip6_update_pmtu()`.
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { HeaderChain } from "../../wire/extension-headers.js";
import * as icmp from "../../wire/icmp.js";
import * as ipv6 from "../../wire/ipv6.js";
import { PROTOCOL_ICMPV6, PROTOCOL_IPV6, PROTOCOL_UDP, PROTOCOL_UDP_LITE } from "../../wire/protocols.js";
import { flowTo, setSource } from "../ip/flows.js";
import { lookUpOutgoing } from "../ipv6/route.js";
import { pathMtuOf } from "../routing/path-mtus.js";
import type { Packet } from "../stack/packet.js";
import { runningTunnelOf } from "../transit/ip6tnl.js";

/** These need no socket to have sent the quoted packet. */
const CREDULOUS_PROTOCOLS = [PROTOCOL_ICMPV6, PROTOCOL_UDP, PROTOCOL_UDP_LITE];
/** `icmpv6_notify()` wants this much of the quoted packet's payload. */
const LEAST_PAYLOAD = 8;
const chain = new HeaderChain();

export function learnPathMtu(packet: Packet): void {
  const { bytes, view, tail, router, machine } = packet;
  const message = packet.data + packet.upperHeader;
  const quoted = message + icmp.ICMP_HEADER_LENGTH;
  const mtu = icmp.icmpParameter(bytes, message) >>> 0;
  if (quoted + ipv6.IPV6_HEADER_LENGTH > tail || mtu < ipv6.IPV6_MINIMUM_MTU) return;
  const protocol = chain.start(bytes, quoted, tail).seekLast();
  const isTunnelled = protocol === PROTOCOL_IPV6 && runningTunnelOf(router) !== undefined;
  if (chain.at + LEAST_PAYLOAD > tail || !(isTunnelled || CREDULOUS_PROTOCOLS.includes(protocol))) return;

  const destination = ipv6.destinationAt(quoted);
  const flow = flowTo(view, destination, IPV6_ADDRESS_LENGTH);
  setSource(flow, bytes, ipv6.sourceAt(quoted));
  flow.hasSource = !ipv6.isUnspecified(bytes, ipv6.sourceAt(quoted));
  flow.tos = ipv6.trafficClass(bytes, quoted);
  flow.label = ipv6.flowLabel(bytes, quoted);
  const nextHop = lookUpOutgoing(router, flow.leaveBy(isTunnelled ? undefined : packet.device));
  const now = machine.clock.seconds;
  if (nextHop.isError || mtu >= pathMtuOf(nextHop, bytes, destination, now)) return;
  router.pathMtus.learn(nextHop, bytes, destination, mtu, now);
  machine.observer.noted?.(packet, "learn", `a path MTU of ${mtu} by ${nextHop.route.name}`);
}
