// What happened to one probe, and what its sender learnt of the MTU.
import type { Address, IpsecStateConfig } from "../../config/description.js";
import type { Device } from "../../dataplane/devices/device.js";
import type { Reason, Verdict } from "../../dataplane/observe/reasons.js";
import type { NextHop } from "../../dataplane/routing/next-hop.js";
import type { Router } from "../../dataplane/stack/router.js";
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { isLinkLocal } from "../../wire/ipv6.js";
import type { IpsecRefusal } from "./ipsec-refusal.js";

interface Hop {
  device: Device;
  /** By which the packet left. */
  nextHop: NextHop;
  /** What the MTU counts: the frame without its Ethernet header. */
  length: number;
}

/** A tunnel's link-local next hop, looked for on another link than the one that its route names. */
export interface StrayHop {
  tunnel: NextHop;
  address: Address;
  link: Device;
}

export class Path {
  /** The result of the first lookup, and of the last. */
  firstMatch: NextHop | undefined = undefined;
  lastMatch: NextHop | undefined = undefined;
  /** The first path that a later lookup picked among several, on the router of `firstMatch`. */
  fork: NextHop | undefined = undefined;
  /** What the dst cache of `firstMatch` held. */
  cached: NextHop | undefined = undefined;
  /** A router without a hash seed chose among several paths. */
  usedOwnSeed = false;
  /** The address that the last router was trying to reach. */
  target: Address | undefined = undefined;
  /** What `firstMatch` pushed. */
  headerBytes = 0;
  /** The tunnels that pushed a header, in order. */
  readonly pushes: NextHop[] = [];
  /** The states that encrypted it, in order. */
  readonly encryptions: IpsecStateConfig[] = [];
  refusal: IpsecRefusal | undefined = undefined;
  readonly reallocations: [headroomBefore: number, headroomAfter: number][] = [];
  bytesCopied = 0;
  /** The first tunnel that reallocated twice, and the headroom before and after each of the two. */
  double: { tunnel: NextHop; headroom: number[] } | undefined = undefined;
  readonly hops: Hop[] = [];
  strayHop: StrayHop | undefined = undefined;
  /** The node that found no room in the trace of `firstMatch`. */
  overflow: { router: Router; neededBytes: number; freeBytes: number } | undefined = undefined;
  /** The MTU in the ICMP error that got back to the sender. */
  toldMtu: number | undefined = undefined;
  /** Such an error got back to the gateway that encrypted the probe. */
  isGatewayTold = false;
  verdict: Verdict = "skipped";
  reason: Reason | undefined = undefined;
  /** The number behind a drop, and the device by which the probe came to its last router. */
  figure: number | undefined = undefined;
  lastIngress: Device | undefined = undefined;

  /** `router` is where the probe enters, and later where it ended. */
  constructor(public router: Router) {}

  /** The devices that sent it. */
  get exits(): Device[] {
    return this.hops.map(({ device }) => device);
  }
}

export function isLinkLocalAddress(address: Address | undefined): boolean {
  return address?.length === IPV6_ADDRESS_LENGTH && isLinkLocal(address, 0);
}
