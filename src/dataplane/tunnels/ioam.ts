// `encap ioam6`: an encapsulating node for the pre-allocated trace, RFC 9486.

import type { IoamEncap } from "../../config/description.js";
import { writeBytes } from "../../wire/bytes.js";
import { emptyTraceHeader, IOAM_OPTION_OFFSET } from "../../wire/ioam.js";
import * as ipv6 from "../../wire/ipv6.js";
import { PROTOCOL_HOP_BY_HOP, PROTOCOL_IPV6 } from "../../wire/protocols.js";
import { DstCache, encapsulateOnce } from "../encapsulation.js";
import { selectSource } from "../ipv6/addresses.js";
import { outputIpv6 } from "../ipv6/output.js";
import type { Route } from "../route.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { fillTrace, type IoamNodeData } from "../transit/ioam-trace.js";
import { insertExtension } from "./inline.js";
import { type Header, type Hook, ON_OUTPUT, type Tunnel } from "./tunnel.js";

export class IoamTunnel implements Tunnel, Header {
  readonly mode: IoamEncap["mode"];
  readonly hooks = ON_OUTPUT;
  readonly mtuOverhead = 0;
  private readonly cache = new DstCache();
  private readonly frequency: IoamEncap["frequency"];
  /** The next packet's place in each run of `frequency.n`. */
  private turn = 0;
  private readonly trace: Uint8Array;
  /** An IPv6 header, then `trace`. */
  private readonly outer: Uint8Array;
  /** Absent when the router does not know the namespace, which leaves the trace empty. */
  private readonly node: IoamNodeData | undefined;

  constructor(encap: IoamEncap, { egress }: Route) {
    const { tunnelSource, tunnelDestination } = encap;
    this.mode = encap.mode;
    this.frequency = encap.frequency;
    this.node = egress.router.ioamNamespaces.get(encap.namespace);
    this.trace = emptyTraceHeader(encap.namespace, encap.traceType, encap.size);
    this.trace[0] = PROTOCOL_IPV6;
    this.outer = new Uint8Array(ipv6.IPV6_HEADER_LENGTH + this.trace.length);
    this.outer[ipv6.IPV6_NEXT_HEADER] = PROTOCOL_HOP_BY_HOP;
    this.outer.set(this.trace, ipv6.IPV6_HEADER_LENGTH);
    if (tunnelDestination === undefined) return;
    this.outer.set(tunnelSource ?? selectSource(egress, tunnelDestination, 0), ipv6.IPV6_SOURCE);
    this.outer.set(tunnelDestination, ipv6.IPV6_DESTINATION);
  }

  run(skb: SocketBuffer, hook: Hook): void {
    const isDue = this.turn < this.frequency.k;
    this.turn = (this.turn + 1) % this.frequency.n;
    const hasHopByHop = skb.bytes[skb.data + ipv6.IPV6_NEXT_HEADER] === PROTOCOL_HOP_BY_HOP;
    if (isDue && !(hasHopByHop && this.goesInline(skb))) {
      encapsulateOnce(skb, this, this.cache, hook);
      return;
    }
    skb.network.narrator?.say(skb, "trace", isDue ? "none: the packet has a hop-by-hop header" : "none: freq skips it");
    outputIpv6(skb);
  }

  length(skb: SocketBuffer): number {
    return this.goesInline(skb) ? this.trace.length : this.outer.length;
  }

  write(skb: SocketBuffer, length: number): undefined {
    const { bytes } = skb;
    if (this.goesInline(skb)) insertExtension(skb, PROTOCOL_HOP_BY_HOP, length, this.trace);
    else {
      const inner = skb.data;
      skb.pushBehindMacHeader(length);
      writeBytes(bytes, skb.data, this.outer);
      skb.view.setInt32(skb.data, skb.view.getInt32(inner));
      ipv6.writePayloadLength(bytes, skb.data, skb.length);
      bytes[skb.data + ipv6.IPV6_HOP_LIMIT] = bytes[inner + ipv6.IPV6_HOP_LIMIT];
    }
    const option = skb.data + ipv6.IPV6_HEADER_LENGTH + IOAM_OPTION_OFFSET;
    if (this.node !== undefined) fillTrace(skb, option, this.node, bytes[skb.data + ipv6.IPV6_HOP_LIMIT]);
  }

  /** `auto` may change only the router's own packets, RFC 8200 section 4. */
  private goesInline(skb: SocketBuffer): boolean {
    return this.mode === "inline" || (this.mode === "auto" && skb.device === undefined);
  }
}
