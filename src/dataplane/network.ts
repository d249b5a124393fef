import type { Address, Config, RouteChange } from "../config/description.js";
import { Arena } from "../wire/arena.js";
import { copyBytes, readUint16 } from "../wire/bytes.js";
import { ETHERNET_HEADER_LENGTH, ETHERNET_TYPE, ETHERTYPE_IPV4, ETHERTYPE_IPV6 } from "../wire/ethernet.js";
import { Frame } from "../wire/frame.js";
import { BufferPool, NoBufferSpace, POOL_MEMORY } from "./buffer-pool.js";
import type { Counters } from "./counters.js";
import { type Device, qualifiedName } from "./device.js";
import { checkHardware, type Hardware } from "./hardware.js";
import { HEADROOM_POLICIES, type HeadroomPolicy, type Kernel } from "./headroom-policy.js";
import { drop, Journal } from "./journal.js";
import { receiveFromLink, receiveQueued, refuseUnresolved } from "./link.js";
import { sendLocal } from "./local-send.js";
import type { Narrator } from "./narrator.js";
import type { Outcome } from "./outcome.js";
import type { SkipReason } from "./reasons.js";
import { Router } from "./router.js";
import { SocketBuffer } from "./socket-buffer.js";
import { connectLinks, routedFamilies } from "./topology.js";

/** Where frames leave the dataplane. A frame is valid only until the call returns. */
export interface Port {
  /** Called for every frame that a device sends, also over a link between two routers. */
  transmit(device: Device, frame: Frame): void;
  /**
   * Takes a frame whose next hop has no known MAC, to send once it has one; `isInput` is for `giveUp`.
   * Without this method such a next hop gets a made-up MAC.
   */
  resolve?(device: Device, nextHop: Address, frame: Frame, isInput: boolean): void;
  /** Called once for a next hop that got a made-up MAC. */
  madeUpNeighbour?(device: Device, nextHop: Address, mac: Uint8Array): void;
}

export interface NetworkOptions {
  kernel: Kernel;
  hardware: Hardware;
  port: Port;
  /** Share it with readers and writers, so that frames are copied inside one Buffer. */
  arena?: Arena;
  /** On real links: heed destination MACs and limit the rate of ICMP errors. */
  isLive?: boolean;
  /** Fill `Outcome.traces`, which allocates. */
  decodesTraces?: boolean;
}

/** Where packets enter: by a device, or made by the router itself. */
export interface Entrance {
  router: Router;
  device: Device | undefined;
}

/** Far more than 255 hops with a decapsulation at each. */
const MOST_RECEPTIONS = 8192;

/** All routers of a config and the links between them. Each call runs one packet to its end. */
export class Network {
  readonly kernel: Kernel;
  readonly hardware: Hardware;
  readonly policy: HeadroomPolicy;
  readonly cacheLine: number;
  readonly port: Port;
  readonly isLive: boolean;
  readonly decodesTraces: boolean;
  readonly arena: Arena;
  readonly pool: BufferPool;
  readonly routers: Router[];
  /** The Ethernet devices of all routers. */
  readonly devices: Device[];
  readonly journal = new Journal();
  /** The frame being sent, with the time of the packet that set it off. */
  readonly outgoing = new Frame();
  /** Set it to hear the next packets' stories. */
  narrator: Narrator | undefined = undefined;
  /** How many tunnels the current packet is inside of. */
  tunnelDepth = 0;
  private families: { ipv4: boolean; ipv6: boolean };
  private spare: SocketBuffer | undefined = undefined;
  private readonly backlog: SocketBuffer[] = [];

  constructor(
    readonly config: Config,
    options: NetworkOptions,
  ) {
    checkHardware(options.hardware);
    this.kernel = options.kernel;
    this.hardware = options.hardware;
    this.policy = HEADROOM_POLICIES[options.kernel];
    this.cacheLine = options.hardware.cacheLine;
    this.port = options.port;
    this.isLive = options.isLive ?? false;
    this.decodesTraces = options.decodesTraces ?? false;
    this.arena = options.arena ?? new Arena(POOL_MEMORY);
    this.pool = new BufferPool(this.arena);
    this.outgoing.bytes = this.arena.bytes;
    this.routers = config.routers.map((router) => new Router(router, options.hardware));
    this.devices = this.routers.flatMap((router) => router.devices.filter((device) => device.kind === "ethernet"));
    for (const [index, device] of this.devices.entries()) device.index = index;
    for (const name of Object.keys(options.hardware.neededHeadroom)) this.device(name);
    connectLinks(this);
    this.families = routedFamilies(config);
  }

  get counters(): Counters {
    return this.journal.counters;
  }

  /** The current packet's time. */
  get milliseconds(): number {
    return this.outgoing.seconds * 1e3 + this.outgoing.nanoseconds / 1e6;
  }

  /** An Ethernet device by `DEV` or `NS:DEV`; with no name, the one that the config names first. */
  device(name?: string): Device {
    const first = this.config.firstDevice;
    const wanted = name ?? (first && qualifiedName(first.router, first.device));
    const device = this.devices.find((candidate) => candidate.name === wanted);
    if (device) return device;
    if (this.devices.length === 0) throw new RangeError(`${this.config.file} names no device`);
    const names = this.devices.map((candidate) => candidate.name).join(", ");
    throw new RangeError(`${this.config.file} has no device ${JSON.stringify(wanted)}; it has ${names}`);
  }

  /** `DEV`, `NS:DEV`, `local` or `NS:local`; by default the device that the config names first. */
  entrance(name?: string): Entrance {
    if (name?.endsWith(":local")) {
      const namespace = name.slice(0, -":local".length);
      const router = this.routers.find((candidate) => candidate.name === namespace);
      if (!router) throw new RangeError(`${this.config.file} has no namespace ${JSON.stringify(namespace)}`);
      return { router, device: undefined };
    }
    const device = this.device(name === "local" ? undefined : name);
    return { router: device.router, device: name === "local" ? undefined : device };
  }

  feed(frame: Frame, { router, device }: Entrance): Outcome {
    return device === undefined ? this.send(frame, router) : this.receive(frame, device);
  }

  /** Takes in a frame as the device's driver would. The outcome is valid until the next packet. */
  receive(frame: Frame, device: Device): Outcome {
    const reason = this.reasonToSkip(frame);
    if (reason !== undefined) return this.skip(reason);
    this.begin(frame);
    const skb = this.load(frame, device.router, this.hardware.rxHeadroom);
    skb.isInput = true;
    if (receiveFromLink(skb, device, this.isLive)) this.run(skb, receiveQueued);
    else this.release(skb);
    return this.finish();
  }

  /** Has the router send the frame's IP packet itself, as through a raw socket. */
  send(frame: Frame, router: Router): Outcome {
    const reason = this.reasonToSkip(frame);
    if (reason !== undefined) return this.skip(reason);
    this.begin(frame);
    const skb = this.load(frame, router, 0);
    skb.isInput = true;
    this.run(skb, sendLocal);
    return this.finish();
  }

  /** Counts an input packet that never reaches a router. */
  skip(reason: SkipReason): Outcome {
    const { outcome } = this.journal;
    outcome.reset();
    outcome.verdict = "skipped";
    outcome.reason = reason;
    this.narrator?.skip(reason);
    return this.journal.closePacket();
  }

  /** Counts an input packet that the port itself has answered for `router`, such as a neighbour solicitation. */
  countDelivered(router: Router): void {
    const { outcome } = this.journal;
    outcome.reset();
    outcome.verdict = "delivered";
    outcome.router = router;
    router.counters.countVerdict("delivered", undefined);
    this.journal.closePacket();
  }

  /**
   * The port could not resolve the next hop of a frame given to `resolve`. An input packet then counts as
   * dropped instead of forwarded, and with `tellsSender` its source gets the ICMP error.
   */
  giveUp(device: Device, frame: Frame, isInput: boolean, tellsSender: boolean): void {
    for (const counters of isInput ? [this.counters, device.router.counters] : []) {
      counters.forwarded--;
      counters.countVerdict("dropped", "no-neighbour");
    }
    if (!tellsSender) return;
    this.begin(frame);
    const skb = this.load(frame, device.router, 0);
    skb.etherType = readUint16(skb.bytes, skb.data + ETHERNET_TYPE);
    skb.device = device;
    skb.pull(ETHERNET_HEADER_LENGTH);
    this.run(skb, refuseUnresolved);
    this.drainBacklog();
  }

  changeRoutes(changes: RouteChange[]): void {
    for (const change of changes) this.routers.find((router) => router.name === change.router)?.changeRoutes(change);
    this.families = routedFamilies(this.config);
  }

  /** An empty packet of `length` bytes. Whoever allocates it calls `release`. */
  allocate(router: Router, headroom: number, length: number): SocketBuffer {
    const skb = this.takeSpare();
    skb.open(router, headroom, length);
    return skb;
  }

  /** The frame, or a copy if it is not lent, with `data` at its Ethernet header. */
  load(frame: Frame, router: Router, headroom: number): SocketBuffer {
    const skb = this.takeSpare();
    if (frame.lentHeadroom >= headroom && frame.bytes === skb.bytes)
      skb.wrap(router, frame.start, headroom, frame.length);
    else {
      skb.open(router, headroom, frame.length);
      copyBytes(frame.bytes, frame.start, skb.bytes, skb.data, frame.length);
    }
    skb.missing = Math.max(0, frame.wireLength - frame.length);
    return skb;
  }

  release(skb: SocketBuffer): void {
    if (skb.isQueued) return;
    skb.close();
    skb.nextSpare = this.spare;
    this.spare = skb;
  }

  /** Has the packet enter `skb.device` once the current one is done, as the kernel's backlog does. */
  enqueue(skb: SocketBuffer): void {
    skb.isQueued = true;
    this.backlog.push(skb);
  }

  private takeSpare(): SocketBuffer {
    const skb = this.spare ?? new SocketBuffer(this);
    this.spare = skb.nextSpare;
    return skb;
  }

  private reasonToSkip({ bytes, start, length, wireLength }: Frame): SkipReason | undefined {
    if (length < ETHERNET_HEADER_LENGTH) return wireLength > length ? "headers-cut" : "not-ip";
    const etherType = readUint16(bytes, start + ETHERNET_TYPE);
    if (etherType === ETHERTYPE_IPV6) return this.families.ipv6 ? undefined : "ipv6-not-routed";
    if (etherType === ETHERTYPE_IPV4) return this.families.ipv4 ? undefined : "ipv4-not-routed";
    return "not-ip";
  }

  private begin(frame: Frame): void {
    this.journal.outcome.reset();
    this.outgoing.seconds = frame.seconds;
    this.outgoing.nanoseconds = frame.nanoseconds;
  }

  private run(skb: SocketBuffer, step: (skb: SocketBuffer) => void): void {
    this.tunnelDepth = 0;
    try {
      step(skb);
    } catch (error) {
      if (!(error instanceof NoBufferSpace)) throw error;
      drop(skb, "no-buffer-space");
    }
    this.release(skb);
  }

  private finish(): Outcome {
    if (this.backlog.length > 0) this.drainBacklog();
    return this.journal.closePacket();
  }

  private drainBacklog(): void {
    let receptions = 0;
    for (let skb = this.backlog.shift(); skb !== undefined; skb = this.backlog.shift()) {
      skb.isQueued = false;
      this.run(skb, ++receptions > MOST_RECEPTIONS ? dropLooping : receiveQueued);
    }
  }
}

function dropLooping(skb: SocketBuffer): void {
  drop(skb, "endless-loop");
}
