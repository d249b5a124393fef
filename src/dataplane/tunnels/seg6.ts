// `encap seg6`: an SRv6 head end.
import type { Seg6Encap } from "../../config/description.js";
import type { Device } from "../device.js";
import { DstCache, encapsulate } from "../encapsulation.js";
import { drop } from "../journal.js";
import type { Route } from "../route.js";
import { NO_MAC_HEADER, type SocketBuffer } from "../socket-buffer.js";
import { InlineSrh, OuterSrh } from "./seg6-headers.js";
import { type Header, type Hook, ON_INPUT, ON_OUTPUT, type Tunnel } from "./tunnel.js";

const headersByDevice = new WeakMap<Device, Map<string, Header>>();

/** A large table has few policies. Routes that share one share its header, which then stays in the CPU's cache. */
function headerFor(encap: Seg6Encap, route: Route, carriesFrame: boolean): Header {
  const headers = headersByDevice.get(route.egress) ?? new Map<string, Header>();
  headersByDevice.set(route.egress, headers);
  const policy = `${encap.mode} ${encap.hmacKeyId} ${Buffer.concat(encap.segments).toString("latin1")}`;
  const header =
    headers.get(policy) ??
    (encap.mode === "inline"
      ? new InlineSrh(encap)
      : new OuterSrh(encap, route, encap.mode.endsWith(".red"), carriesFrame));
  headers.set(policy, header);
  return header;
}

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
    this.header = headerFor(encap, route, this.carriesFrame);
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
