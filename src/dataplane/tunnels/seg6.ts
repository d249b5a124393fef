// `encap seg6`: an SRv6 head end.
import type { Seg6Encap } from "../../config/description.js";
import { DstCache, encapsulate } from "../encapsulation.js";
import { drop } from "../journal.js";
import type { Route } from "../route.js";
import { NO_MAC_HEADER, type SocketBuffer } from "../socket-buffer.js";
import { InlineSrh, OuterSrh } from "./seg6-headers.js";
import { type Header, type Hook, ON_INPUT, ON_OUTPUT, type Tunnel } from "./tunnel.js";

export class Seg6Tunnel implements Tunnel {
  readonly mode: Seg6Encap["mode"];
  readonly hooks: number;
  readonly mtuOverhead = 0;
  private readonly carriesFrame: boolean;
  private readonly header: Header;
  private readonly inputCache = new DstCache();
  private readonly outputCache = new DstCache();

  constructor(encap: Seg6Encap, route: Route) {
    this.mode = encap.mode;
    this.carriesFrame = encap.mode.startsWith("l2");
    // The router's own packets have no frame to carry, and leave without the tunnel.
    this.hooks = this.carriesFrame ? ON_INPUT : ON_INPUT | ON_OUTPUT;
    const isReduced = encap.mode.endsWith(".red");
    this.header =
      encap.mode === "inline" ? new InlineSrh(encap) : new OuterSrh(encap, route, isReduced, this.carriesFrame);
  }

  run(skb: SocketBuffer, hook: Hook): void {
    if (this.carriesFrame) {
      if (skb.macHeader === NO_MAC_HEADER) {
        drop(skb, "wrong-payload");
        return;
      }
      skb.network.narrator?.say(skb, "l2encap", `always makes room for the ${skb.macLength}-byte link header`);
      skb.reallocate(skb.macLength, "l2encap");
      // Closes any gap between the link header and the packet, then takes that header in.
      skb.pushBehindMacHeader(0);
      skb.push(skb.macLength);
    }
    encapsulate(skb, this.header, hook === ON_INPUT ? this.inputCache : this.outputCache, hook);
  }
}
