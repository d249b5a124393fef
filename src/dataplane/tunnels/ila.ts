// `encap ila`: Identifier-Locator Addressing (draft-herbert-intarea-ila) overwrites the destination's upper half.
import type { IlaEncap } from "../../config/description.js";
import { isAllZero, readUint16, writeUint16 } from "../../wire/bytes.js";
import { checksum, foldSum, sumBytes } from "../../wire/checksum.js";
import { ICMP_CHECKSUM, ICMP_HEADER_LENGTH } from "../../wire/icmp.js";
import { IPV6_DESTINATION, IPV6_HEADER_LENGTH, IPV6_NEXT_HEADER } from "../../wire/ipv6.js";
import { PROTOCOL_ICMPV6, PROTOCOL_TCP, PROTOCOL_UDP } from "../../wire/protocols.js";
import { TCP_CHECKSUM, TCP_HEADER_LENGTH } from "../../wire/tcp.js";
import { UDP_CHECKSUM, UDP_HEADER_LENGTH } from "../../wire/udp.js";
import { routeByDestination, routeOutput } from "../dispatch.js";
import { DstCache } from "../encapsulation.js";
import { inputIpv6 } from "../ipv6/input.js";
import { outputIpv6 } from "../ipv6/output.js";
import { drop } from "../journal.js";
import type { Route } from "../route.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { type Hook, ON_INPUT, ON_OUTPUT, type Tunnel } from "./tunnel.js";

const LOCATOR_LENGTH = 8;
/** In the identifier's first 16 bits: its last 16 have been changed to keep checksums right. */
const NEUTRAL_FLAG = 0x1000;
const ADJUSTMENT = 14;

/** Where the checksum lies in each transport header, and how long that header is. */
const TRANSPORTS = new Map([
  [PROTOCOL_TCP, { field: TCP_CHECKSUM, length: TCP_HEADER_LENGTH }],
  [PROTOCOL_UDP, { field: UDP_CHECKSUM, length: UDP_HEADER_LENGTH }],
  [PROTOCOL_ICMPV6, { field: ICMP_CHECKSUM, length: ICMP_HEADER_LENGTH }],
]);

function adjustTransport(skb: SocketBuffer, difference: number): void {
  const { bytes, data } = skb;
  const protocol = bytes[data + IPV6_NEXT_HEADER];
  const transport = TRANSPORTS.get(protocol);
  if (transport === undefined || skb.length < IPV6_HEADER_LENGTH + transport.length) return;
  const field = data + IPV6_HEADER_LENGTH + transport.field;
  if (field + 2 > skb.tail) return;
  const old = readUint16(bytes, field);
  const adjusted = foldSum(difference + 0xffff + (old ^ 0xffff)) ^ 0xffff;
  // In UDP, 0 means no checksum.
  if (protocol !== PROTOCOL_UDP) writeUint16(bytes, field, adjusted);
  else if (old !== 0) writeUint16(bytes, field, adjusted || 0xffff);
}

export class IlaTunnel implements Tunnel {
  readonly mode: IlaEncap["checksumMode"];
  readonly hooks = ON_INPUT | ON_OUTPUT;
  readonly mtuOverhead = 0;
  private readonly cache = new DstCache();

  constructor(
    private readonly encap: IlaEncap,
    private readonly route: Route,
  ) {
    this.mode = encap.checksumMode;
  }

  run(skb: SocketBuffer, hook: Hook): void {
    if ((hook === ON_INPUT) === (this.encap.hook === "input")) this.translate(skb, hook);
    if (hook === ON_INPUT) inputIpv6(skb);
    else if (this.route.gateway !== undefined || skb.nextHop !== undefined) outputIpv6(skb);
    else this.reroute(skb);
  }

  private translate(skb: SocketBuffer, hook: Hook): void {
    const { bytes } = skb;
    const { prefix } = this.route;
    const address = skb.data + IPV6_DESTINATION;
    const identifier = address + LOCATOR_LENGTH;
    // Linux takes the old locator from the route, even one shorter than 64 bits, unless that is all zeros.
    const minusNew = checksum(this.encap.locator, 0, LOCATOR_LENGTH);
    const difference = isAllZero(prefix, 0, LOCATOR_LENGTH)
      ? sumBytes(bytes, address, LOCATOR_LENGTH, minusNew)
      : sumBytes(prefix, 0, LOCATOR_LENGTH, minusNew);
    const isFlagged = (readUint16(bytes, identifier) & NEUTRAL_FLAG) !== 0;
    const adjusted = difference + readUint16(bytes, address + ADJUSTMENT);
    if (this.mode === "adj-transport") adjustTransport(skb, difference);
    else if (this.mode === "neutral-map-auto") writeUint16(bytes, address + ADJUSTMENT, foldSum(adjusted));
    else if (this.mode === "neutral-map" && isFlagged === (hook === ON_INPUT)) {
      writeUint16(bytes, address + ADJUSTMENT, foldSum(adjusted + (isFlagged ? NEUTRAL_FLAG : NEUTRAL_FLAG ^ 0xffff)));
      bytes[identifier] ^= NEUTRAL_FLAG >> 8;
    }
    bytes.set(this.encap.locator, address);
    skb.network.narrator?.say(skb, "rewrite", `the destination's ILA locator, ${this.mode}`);
  }

  /** Without a gateway the new address decides. Only a host route's result holds for every packet. */
  private reroute(skb: SocketBuffer): void {
    const isHostRoute = this.route.prefixLength === 128;
    const cached = isHostRoute ? this.cache.get(skb) : undefined;
    if (cached !== undefined) skb.setRoute(cached);
    else routeByDestination(skb, this.route.egress, true);
    if (skb.route.isError) {
      drop(skb, "no-tunnel-route");
      return;
    }
    if (isHostRoute && skb.route !== this.route) this.cache.set(skb);
    routeOutput(skb);
  }
}
