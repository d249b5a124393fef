import type { IpsecStateConfig } from "../../config/description.js";
import type { Device } from "../devices/device.js";
import type { NextHop } from "../routing/next-hop.js";
import type { Packet } from "../stack/packet.js";
import type { Router } from "../stack/router.js";
import { BlackHoleWatch } from "./black-hole-watch.js";
import { Counters, TunnelCounters } from "./counters.js";
import { DropLog } from "./drop-log.js";
import type { Observer } from "./observer.js";
import { Outcome } from "./outcome.js";
import { tracesOf } from "./packet-facts.js";
import type { ReallocationCause, Reason, Verdict } from "./reasons.js";

/** The observer behind the summary and the events: the current packet's outcome, and the running counters. */
export class Journal implements Observer {
  readonly outcome = new Outcome();
  readonly counters = new Counters();
  /** By `Router.index`, and by `Device.index`. */
  readonly routerCounters: Counters[];
  readonly framesSent: number[];
  /** The next hops whose tunnels have carried a packet, those of removed routes included. */
  readonly tunnelHops: NextHop[] = [];
  /** The paths of multipath routes that a packet has taken. */
  readonly usedPaths: NextHop[] = [];
  /** The number of the first input packet that ended for each reason. */
  readonly firstPacketFor = new Map<Reason, number>();
  readonly drops = new DropLog();
  readonly blackHoles = new BlackHoleWatch();
  /** For each router, the input packet whose double reallocation it last counted. */
  private readonly latestDoubles: number[];
  /** The last tunnel that the input packet went through. */
  private latestTunnel: NextHop | undefined = undefined;

  constructor(
    routerCount: number,
    deviceCount: number,
    /** Fill `Outcome.traces`, which allocates. */
    private readonly decodesTraces: boolean,
  ) {
    this.routerCounters = Array.from({ length: routerCount }, () => new Counters());
    this.latestDoubles = new Array(routerCount).fill(-1);
    this.framesSent = new Array(deviceCount).fill(0);
  }

  openPacket(): void {
    this.outcome.reset();
  }

  /** Gives the input packet its verdict. With a `router`, that is where its stay ended. */
  judge(router: Router | undefined, verdict: Verdict, reason: Reason | undefined): void {
    const { outcome } = this;
    outcome.verdict = verdict;
    outcome.reason = reason;
    outcome.router = router;
    if (router !== undefined) this.routerCounters[router.index].countVerdict(verdict, reason);
  }

  /** The input packet, which entered with `length` bytes, and all that it set off have come to rest. */
  closePacket(ingress: Device | undefined, length: number): Outcome {
    const { outcome, counters } = this;
    const { reason } = outcome;
    counters.countVerdict(outcome.verdict, reason);
    if (outcome.isDouble) counters.doubles++;
    if (reason === undefined) return outcome;
    if (!this.firstPacketFor.has(reason)) this.firstPacketFor.set(reason, counters.packets);
    this.blackHoles.judge(ingress, length);
    return outcome;
  }

  /** An earlier input packet, which counted as forwarded while it waited for its neighbour, is lost after all. */
  recountAsUnresolved(router: Router): void {
    for (const counters of [this.counters, this.routerCounters[router.index]]) {
      counters.forwarded--;
      counters.countVerdict("dropped", "no-neighbour");
    }
  }

  routed({ nextHop }: Packet): void {
    this.countPath(nextHop);
  }

  enteredTunnel({ nextHop, isInput }: Packet): void {
    if (nextHop.counters === undefined) {
      nextHop.counters = new TunnelCounters();
      this.tunnelHops.push(nextHop);
    }
    nextHop.counters.packets++;
    if (isInput === false) return;
    this.outcome.tunnelHop ??= nextHop;
    this.latestTunnel = nextHop;
  }

  askedCache({ tunnelHop }: Packet, cached: NextHop | undefined): void {
    if (cached !== undefined) this.countPath(cached);
    const counters = tunnelHop?.counters;
    if (counters === undefined) return;
    if (cached === undefined) counters.cacheMisses++;
    else counters.cacheHits++;
  }

  pushed({ tunnelHop }: Packet, length: number): void {
    tunnelHop?.counters?.countHeader(length);
  }

  switchedLabel({ nextHop }: Packet): void {
    this.countPath(nextHop);
  }

  encrypted({ nextHop, tunnelHop }: Packet, _state: IpsecStateConfig, length: number): void {
    this.countPath(nextHop);
    if (tunnelHop?.tunnel?.ipsecChoice) tunnelHop.counters?.countHeader(length);
  }

  reallocated(packet: Packet, cause: ReallocationCause, from: number, bytesCopied: number, isDouble: boolean): void {
    const { router } = packet;
    const routerCounters = this.routerCounters[router.index];
    this.outcome.addReallocation(cause, from, packet.headroom, router, isDouble);
    this.counters.countReallocation(cause, bytesCopied);
    routerCounters.countReallocation(cause, bytesCopied);
    packet.tunnelHop?.counters?.countReallocation(bytesCopied, isDouble);
    if (!isDouble || this.latestDoubles[router.index] === this.counters.packets) return;
    this.latestDoubles[router.index] = this.counters.packets;
    routerCounters.doubles++;
  }

  headerEnded(packet: Packet): void {
    if (!this.decodesTraces || !packet.isInput) return;
    const { name } = packet.router;
    for (const trace of tracesOf(packet)) {
      this.outcome.traces ??= [];
      this.outcome.traces.push(name === "" ? trace : { router: name, ...trace });
    }
  }

  replied({ router, nextHop }: Packet): void {
    this.countPath(nextHop);
    this.counters.replies++;
    this.routerCounters[router.index].replies++;
  }

  advisedMtu(_reply: Packet, mtu: number): void {
    this.blackHoles.advised(mtu);
  }

  transmitted(_packet: Packet, device: Device): void {
    const { outcome } = this;
    outcome.sentBy[outcome.sentCount++] = device;
    this.framesSent[device.index]++;
  }

  /** The input packet's last stay gives the verdict. */
  ended(packet: Packet, verdict: Verdict, reason: Reason | undefined, figure: number | undefined): void {
    if (packet.isInput === false) return;
    this.judge(packet.router, verdict, reason);
    if (reason !== undefined) this.sample(packet, reason, figure);
  }

  private countPath(nextHop: NextHop): void {
    if (nextHop.siblings !== undefined && nextHop.pathPackets++ === 0) this.usedPaths.push(nextHop);
  }

  private sample(packet: Packet, reason: Reason, figure: number | undefined): void {
    const tunnelHop = this.outcome.tunnelHop && this.latestTunnel;
    const kind = this.drops.add(packet, reason, figure, this.counters.packets + 1, tunnelHop);
    if (kind && tunnelHop && reason === "too-big" && figure) this.blackHoles.suspect(kind, packet, figure);
  }
}
