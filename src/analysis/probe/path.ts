// What happened to one probe on its way, apart from whatever the routers sent in answer.
import type { Address } from "../../config/description.js";
import type { Device } from "../../dataplane/device.js";
import { Narrator } from "../../dataplane/narrator.js";
import type { Reason, Verdict } from "../../dataplane/reasons.js";
import type { Route } from "../../dataplane/route.js";
import type { Router } from "../../dataplane/router.js";
import type { SocketBuffer } from "../../dataplane/socket-buffer.js";
import { IPV4_ADDRESS_LENGTH, IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { bytesEqual, readUint16 } from "../../wire/bytes.js";
import { ETHERNET_HEADER_LENGTH, ETHERNET_TYPE, ETHERTYPE_IPV4 } from "../../wire/ethernet.js";
import { IPV4_DESTINATION } from "../../wire/ipv4.js";
import { IPV6_DESTINATION } from "../../wire/ipv6.js";

export class Path {
  /** The result of the first lookup, and of the last. */
  firstRoute: Route | undefined = undefined;
  lastRoute: Route | undefined = undefined;
  /** The address that the last router was trying to reach. */
  target: Address | undefined = undefined;
  /** What `firstRoute` pushed. */
  headerBytes = 0;
  /** The routes that pushed a header, in order. */
  readonly pushes: Route[] = [];
  readonly reallocations: [headroomBefore: number, headroomAfter: number][] = [];
  bytesCopied = 0;
  /** The first route that reallocated twice, and the headroom before and after each of the two. */
  double: { route: Route; headroom: number[] } | undefined = undefined;
  /** The devices that sent it. */
  readonly exits: Device[] = [];
  verdict: Verdict = "skipped";
  reason: Reason | undefined = undefined;

  /** `router` is where the probe enters, and later where it ended. */
  constructor(public router: Router) {}
}

function addressAt(bytes: Uint8Array, at: number, length: number): Address {
  const address = new Uint8Array(length);
  for (let i = 0; i < length; i++) address[i] = bytes[at + i];
  return address;
}

function destinationOf(bytes: Uint8Array, header: number, etherType: number): Address {
  if (etherType === ETHERTYPE_IPV4) return addressAt(bytes, header + IPV4_DESTINATION, IPV4_ADDRESS_LENGTH);
  return addressAt(bytes, header + IPV6_DESTINATION, IPV6_ADDRESS_LENGTH);
}

export function isSameAddress(one: Address | undefined, other: Address | undefined): boolean {
  return one !== undefined && one.length === other?.length && bytesEqual(one, 0, other, 0, one.length);
}

/** Listens in the narrator's place, and keeps facts instead of words. */
export class PathRecorder extends Narrator {
  private isOver = false;

  /** The recording ends early when the packet is sent to `lastStop`. */
  constructor(
    readonly path: Path,
    private readonly lastStop: Address | undefined,
  ) {
    super();
  }

  override say(): void {}
  override receive(): void {}
  override originate(): void {}
  override cache(): void {}
  override check(): void {}
  override trace(): void {}

  override route(skb: SocketBuffer, bytes: Uint8Array, at: number): void {
    if (!this.follows(skb)) return;
    this.path.firstRoute ??= skb.route;
    this.path.lastRoute = skb.route;
    this.path.target = addressAt(bytes, at, skb.route.prefix.length);
  }

  override reallocate(skb: SocketBuffer, from: number, bytesCopied: number, isDouble: boolean): void {
    if (!this.follows(skb)) return;
    const { path } = this;
    path.reallocations.push([from, skb.headroom]);
    path.bytesCopied += bytesCopied;
    const route = path.pushes.at(-1);
    if (isDouble && route) path.double ??= { route, headroom: path.reallocations.slice(-2).flat() };
  }

  override push(skb: SocketBuffer, length: number): void {
    if (!this.follows(skb)) return;
    if (skb.route === this.path.firstRoute) this.path.headerBytes ||= length;
    this.path.pushes.push(skb.route);
  }

  override transmit(skb: SocketBuffer, device: Device): void {
    if (!this.follows(skb)) return;
    const { bytes, data } = skb;
    this.path.exits.push(device);
    this.end(skb, "forwarded", undefined);
    if (this.lastStop === undefined) return;
    const destination = destinationOf(bytes, data + ETHERNET_HEADER_LENGTH, readUint16(bytes, data + ETHERNET_TYPE));
    this.isOver = isSameAddress(destination, this.lastStop);
  }

  override end(skb: SocketBuffer, verdict: Verdict, reason: Reason | undefined): void {
    if (!this.follows(skb)) return;
    const { path } = this;
    path.verdict = verdict;
    path.reason = reason;
    path.router = skb.router;
    if (reason !== "no-neighbour") return;
    path.target = skb.route.gateway ?? skb.nextHop ?? destinationOf(skb.bytes, skb.data, skb.etherType);
  }

  private follows(skb: SocketBuffer): boolean {
    return skb.isInput && !this.isOver;
  }
}
