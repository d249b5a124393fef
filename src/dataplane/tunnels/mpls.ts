// `encap mpls`: pushes a label stack, RFC 3032.
import type { MplsEncap } from "../../config/description.js";
import { ETHERTYPE_IPV6, ETHERTYPE_MPLS } from "../../wire/ethernet.js";
import { IPV4_DESTINATION, IPV4_TTL } from "../../wire/ipv4.js";
import { IPV6_DESTINATION, IPV6_HOP_LIMIT } from "../../wire/ipv6.js";
import { MPLS_ENTRY_LENGTH, writeLabelEntry } from "../../wire/mpls.js";
import { drop } from "../journal.js";
import { transmitToNextHop } from "../link.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { ON_TRANSMIT, type Tunnel } from "./tunnel.js";

export class MplsTunnel implements Tunnel {
  readonly mode = "push";
  readonly hooks = ON_TRANSMIT;
  readonly mtuOverhead: number;

  constructor(private readonly encap: MplsEncap) {
    this.mtuOverhead = MPLS_ENTRY_LENGTH * encap.labels.length;
  }

  run(skb: SocketBuffer): void {
    const { bytes } = skb;
    const { labels } = this.encap;
    const { egress } = skb.route;
    const length = this.mtuOverhead;
    if (egress.kind !== "ethernet" || skb.length + length > egress.mtu) {
      drop(skb, egress.kind === "ethernet" ? "too-big" : "tunnel-device");
      return;
    }
    // The device is known by now, so one check covers both headers in every profile.
    skb.cow(length + egress.reservedSpace, "tunnel-header");
    const isIpv6 = skb.etherType === ETHERTYPE_IPV6;
    const packet = skb.data;
    const ttl = this.encap.ttl || bytes[packet + (isIpv6 ? IPV6_HOP_LIMIT : IPV4_TTL)];
    skb.push(length);
    for (let i = 0; i < labels.length; i++) {
      writeLabelEntry(bytes, skb.data + MPLS_ENTRY_LENGTH * i, labels[i], i === labels.length - 1, ttl);
    }
    skb.etherType = ETHERTYPE_MPLS;
    skb.tunnelCounters?.countHeader(length);
    skb.network.narrator?.push(skb, length);
    transmitToNextHop(skb, packet + (isIpv6 ? IPV6_DESTINATION : IPV4_DESTINATION));
  }
}
