import type { Address, EncapConfig, PathConfig } from "../../config/description.js";
import { IPV4_ADDRESS_LENGTH } from "../../wire/address.js";
import { needsDevice } from "../../wire/ipv6.js";
import type { Device } from "../devices/device.js";
import type { Neighbour } from "../devices/neighbours.js";
import type { TunnelCounters } from "../observe/counters.js";
import type { NetworkProtocol, Step, Tunnel, TunnelTraits } from "../stack/handlers.js";
import { type DstCache, FIRST_REVISION } from "./dst-cache.js";
import type { PathMtu } from "./path-mtus.js";
import type { PrefixTable } from "./prefix-table.js";
import type { Route } from "./route.js";

/** A nexthop object's dsts for one family: for received packets, and for the router's own. IPv6 has one for both. */
export type ObjectCaches = Record<"input" | "output", DstCache>;

/** Packets that stay in the router, or are refused, go to the loopback or their VRF: `ip6_rt_get_dev_rcu()`. */
function egressOf({ kind, prefix }: Route, device: Device): Device {
  if (kind === "unicast" || kind === "multicast") return device;
  const isOwn = kind === "local" || kind === "anycast";
  const staysInVrf = isOwn && (prefix.length === IPV4_ADDRESS_LENGTH || !needsDevice(prefix, 0));
  return (staysInVrf && device.vrf) || device.router.loopback;
}

/** One way out of a route, and the result of a lookup: Linux's `dst_entry`. */
export class NextHop {
  readonly isError: boolean;
  /** The device that packets are handed to. */
  readonly egress: Device;
  /** What is done with a received packet when no tunnel steps in. */
  readonly input: Step;
  tunnel: Tunnel | undefined = undefined;
  tunnelMode = "";
  tunnelHooks = 0;
  /** The route whose `mtu`, `hoplimit` and IPv6 `src` count. Only a nexthop object makes that another than its own. */
  dstRoute!: Route;
  objectCaches: ObjectCaches | undefined = undefined;
  /** That route's MTU; 0 leaves it to the device. */
  private routeMtu = 0;
  private lockedMtu = 0;
  /** What its tunnel takes of any MTU. */
  private mtuOverhead = 0;
  pathMtus: PrefixTable<PathMtu> | undefined = undefined;
  revision = FIRST_REVISION;
  /** All paths of a multipath route, this one included, and the highest hash that picks this one. */
  siblings: readonly NextHop[] | undefined = undefined;
  upperBound = 0;
  /** The gateway's entry, once the device has looked it up. */
  neighbour: Neighbour | undefined = undefined;
  /** The journal's, kept here to spare it a search for every packet. */
  counters: TunnelCounters | undefined = undefined;
  pathPackets = 0;

  constructor(
    readonly route: Route,
    readonly protocol: NetworkProtocol,
    /** As the route names it. */
    readonly device: Device,
    readonly gateway: Address | undefined = undefined,
    readonly encap: EncapConfig | undefined = undefined,
    /** For one of several paths, or a nexthop object. */
    readonly path: PathConfig | undefined = undefined,
  ) {
    this.isError = route.isError;
    this.egress = egressOf(route, device);
    this.input = protocol.inputFor(route.kind);
    this.followRoute(route);
  }

  /** Ends a lookup. Linux keeps the dst in a nexthop object, so the first route to use one shapes it for all. */
  takeDst(use: keyof ObjectCaches | "uncached"): this {
    if (this.objectCaches !== undefined) this.shareDst(use === "uncached" ? undefined : this.objectCaches[use]);
    return this;
  }

  private shareDst(cache: DstCache | undefined): void {
    const { fibGeneration } = this.device.router;
    const first = cache?.get(fibGeneration) ?? this;
    cache?.set(first, fibGeneration);
    this.followRoute(first.route);
  }

  private followRoute(route: Route): void {
    this.dstRoute = route;
    this.routeMtu = route.metrics?.mtu ?? 0;
    this.lockedMtu = route.metrics?.mtuLocked ? this.routeMtu : 0;
  }

  /** What is left of `mtu` once the tunnel has taken its share, if that leaves any: `lwtunnel_headroom()`. */
  innerMtu(mtu: number): number {
    return this.mtuOverhead < mtu ? mtu - this.mtuOverhead : mtu;
  }

  get mtu(): number {
    return this.innerMtu(this.routeMtu || this.egress.mtu);
  }

  /** IPv6 forwarding goes by the device's MTU unless the route's is locked: `ip6_dst_mtu_maybe_forward()`. */
  get forwardingMtu(): number {
    return this.innerMtu(this.lockedMtu || this.egress.mtu);
  }

  /** For the router's own IPv6 headers: `ip6_dst_hoplimit()`. */
  get hopLimit(): number {
    return this.dstRoute.metrics?.hopLimit || this.egress.settings.hopLimit;
  }

  /** Its place among the route's paths, from 1; none if it is the only one. */
  get pathNumber(): number | undefined {
    return this.siblings && this.siblings.indexOf(this) + 1;
  }

  attach(tunnel: Tunnel, { mode, hooks, mtuOverhead = 0 }: TunnelTraits): void {
    this.tunnel = tunnel;
    this.tunnelMode = mode;
    this.tunnelHooks = hooks;
    this.mtuOverhead = mtuOverhead;
  }
}
