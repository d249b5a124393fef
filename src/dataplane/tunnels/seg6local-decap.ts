// `encap seg6local`: the behaviours that remove the outer header, RFC 8986 sections 4.4 to 4.9.
import type { Address, Seg6LocalEncap } from "../../config/description.js";
import { isAllZero, readUint16 } from "../../wire/bytes.js";
import { ETHERNET_HEADER_LENGTH, ETHERNET_TYPE, ETHERTYPE_IPV4, ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import { IPV6_HEADER_LENGTH } from "../../wire/ipv6.js";
import { PROTOCOL_ETHERNET, PROTOCOL_IPV4, PROTOCOL_IPV6 } from "../../wire/protocols.js";
import type { Device } from "../device.js";
import { routeInput } from "../dispatch.js";
import { acceptIpv4Header, routeReceivedIpv4 } from "../ipv4/input.js";
import { startAtIpv6Header } from "../ipv6/input.js";
import { canRead, drop } from "../journal.js";
import { transmitFrame } from "../link.js";
import type { Route } from "../route.js";
import { NO_MAC_HEADER, type SocketBuffer } from "../socket-buffer.js";
import { pullOuterHeaders } from "../transit/decapsulate.js";
import { endTraces } from "../transit/ioam-trace.js";
import { findPayload, sendOn } from "./seg6local-steps.js";
import { ON_INPUT, type Tunnel } from "./tunnel.js";

const PAYLOADS = {
  "End.DX2": [PROTOCOL_ETHERNET],
  "End.DX4": [PROTOCOL_IPV4],
  "End.DX6": [PROTOCOL_IPV6],
  "End.DT4": [PROTOCOL_IPV4],
  "End.DT6": [PROTOCOL_IPV6],
  "End.DT46": [PROTOCOL_IPV4, PROTOCOL_IPV6],
};
/** Lower values of the type field are IEEE 802.3 lengths. */
const LOWEST_ETHERTYPE = 0x0600;

type DecapEncap = Extract<Seg6LocalEncap, { action: keyof typeof PAYLOADS }>;

export function decapsulates(encap: Seg6LocalEncap): encap is DecapEncap {
  return encap.action in PAYLOADS;
}

function sendFrame(skb: SocketBuffer, device: Device): void {
  if (!canRead(skb, ETHERNET_HEADER_LENGTH)) return;
  if (readUint16(skb.bytes, skb.data + ETHERNET_TYPE) < LOWEST_ETHERTYPE) drop(skb, "wrong-payload");
  else if (device.kind !== "ethernet") drop(skb, "tunnel-device");
  else if (skb.length - ETHERNET_HEADER_LENGTH > device.mtu) drop(skb, "too-big");
  else transmitFrame(skb, device);
}

export class Seg6LocalDecap implements Tunnel {
  readonly mode: DecapEncap["action"];
  readonly hooks = ON_INPUT;
  readonly mtuOverhead = 0;
  private readonly payloads: number[];
  private readonly nextHop: Address | undefined;
  private readonly table: number | undefined;
  private readonly vrf: Device | undefined;
  private readonly frameDevice: Device | undefined;

  constructor(encap: DecapEncap, { device: { router } }: Route) {
    this.mode = encap.action;
    this.payloads = PAYLOADS[encap.action];
    if (encap.action === "End.DX2") this.frameDevice = router.device(encap.device);
    // An unspecified next hop leaves the choice to the inner destination.
    else if ("nextHop" in encap)
      this.nextHop = isAllZero(encap.nextHop, 0, encap.nextHop.length) ? undefined : encap.nextHop;
    else if (encap.vrf !== undefined) this.vrf = router.device(encap.vrf);
    else this.table = encap.table;
  }

  run(skb: SocketBuffer): void {
    const payload = findPayload(skb);
    if (payload === undefined) return;
    const { protocol, at } = payload;
    if (!this.payloads.includes(protocol)) {
      drop(skb, "wrong-payload");
      return;
    }
    endTraces(skb);
    pullOuterHeaders(skb, at - skb.data, protocol === PROTOCOL_IPV4 ? ETHERTYPE_IPV4 : ETHERTYPE_IPV6);
    if (this.vrf !== undefined) {
      skb.device = this.vrf;
      skb.macHeader = NO_MAC_HEADER;
      skb.macLength = 0;
    }
    // The inner packet skips the checks of a received one.
    if (this.frameDevice !== undefined) sendFrame(skb, this.frameDevice);
    else if (protocol === PROTOCOL_IPV4) {
      if (acceptIpv4Header(skb) && routeReceivedIpv4(skb, skb.device, this.nextHop)) routeInput(skb);
    } else if (canRead(skb, IPV6_HEADER_LENGTH)) {
      startAtIpv6Header(skb);
      sendOn(skb, this.nextHop, this.table, this.mode !== "End.DX6");
    }
  }
}
