// `encap seg6local`: the SRv6 endpoint behaviours that keep the outer header, RFC 8986 section 4 and RFC 9800.
import type { Address, NextCsidFlavour, Seg6LocalEncap } from "../../config/description.js";
import { isAllZero } from "../../wire/bytes.js";
import { IPV6_DESTINATION } from "../../wire/ipv6.js";
import { pushHeader } from "../encapsulation.js";
import type { Route } from "../route.js";
import type { SocketBuffer } from "../socket-buffer.js";
import { takeNextSegment } from "../transit/srh.js";
import { InlineSrh, OuterSrh } from "./seg6-headers.js";
import { findActiveSrh, sendOn } from "./seg6local-steps.js";
import { type Header, ON_INPUT, type Tunnel } from "./tunnel.js";

export type TransitEncap = Extract<Seg6LocalEncap, { action: "End" | "End.X" | "End.T" | "End.B6" | "End.B6.Encaps" }>;

/** Moves the next compressed SID up behind the block; false when the destination holds no more. */
function shiftCsid(skb: SocketBuffer, { blockBits, sidBits }: NextCsidFlavour): boolean {
  const end = skb.data + IPV6_DESTINATION + 16;
  const active = skb.data + IPV6_DESTINATION + blockBits / 8;
  const argument = active + sidBits / 8;
  if (isAllZero(skb.bytes, argument, end - argument)) return false;
  skb.bytes.copyWithin(active, argument, end).fill(0, end - sidBits / 8, end);
  skb.network.narrator?.say(skb, "segment", "shifts the next compressed SID into place");
  return true;
}

export class Seg6LocalTransit implements Tunnel {
  readonly mode: TransitEncap["action"];
  readonly hooks = ON_INPUT;
  readonly mtuOverhead = 0;
  private readonly nextCsid: NextCsidFlavour | undefined;
  private readonly nextHop: Address | undefined;
  private readonly table: number | undefined;
  private readonly binding: Header | undefined;

  constructor(encap: TransitEncap, route: Route) {
    this.mode = encap.action;
    this.nextCsid = "nextCsid" in encap ? encap.nextCsid : undefined;
    this.nextHop = encap.action === "End.X" ? encap.nextHop : undefined;
    this.table = encap.action === "End.T" ? encap.table : undefined;
    if (encap.action === "End.B6") this.binding = new InlineSrh(encap);
    else if (encap.action === "End.B6.Encaps") this.binding = new OuterSrh(encap, route, false, false);
  }

  run(skb: SocketBuffer): void {
    if (!(this.nextCsid && shiftCsid(skb, this.nextCsid))) {
      const srh = findActiveSrh(skb);
      if (srh < 0) return;
      if (this.mode !== "End.B6") takeNextSegment(skb, srh);
    }
    // A binding SID has no dst cache, so no profile knows the egress device at the first check.
    if (this.binding && !pushHeader(skb, this.binding, undefined)) return;
    sendOn(skb, this.nextHop, this.table, false);
  }
}
