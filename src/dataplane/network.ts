import type { Config, RouteChange } from "../config/description.js";
import { Arena } from "../wire/arena.js";
import {
  ETHERNET_HEADER_LENGTH,
  ETHERTYPE_ARP,
  ETHERTYPE_IPV4,
  ETHERTYPE_IPV6,
  ETHERTYPE_MPLS,
  etherTypeOf,
} from "../wire/ethernet.js";
import { Frame } from "../wire/frame.js";
import { tagsLength, withTags } from "../wire/vlan.js";
import { HANDLERS } from "./assembly/handlers.js";
import { buildRouters } from "./assembly/routers.js";
import { connectLinks, routedFamilies } from "./assembly/topology.js";
import { POOL_MEMORY } from "./buffer/buffer-pool.js";
import { checkHardware, type Hardware } from "./buffer/hardware.js";
import { HEADROOM_POLICIES, type Kernel } from "./buffer/headroom-policy.js";
import type { Device } from "./devices/device.js";
import { pullEthernetHeader, refuseUnresolved } from "./devices/ethernet.js";
import { receivePacket } from "./devices/receive.js";
import { findDevice } from "./entrances.js";
import { sendFromRawSocket } from "./host/raw-socket.js";
import { Journal } from "./observe/journal.js";
import type { Observer } from "./observe/observer.js";
import type { Outcome } from "./observe/outcome.js";
import type { Reason, SkipReason, Verdict } from "./observe/reasons.js";
import { Machine } from "./stack/machine.js";
import type { Packet } from "./stack/packet.js";
import type { Port } from "./stack/port.js";
import type { Router } from "./stack/router.js";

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

/** All routers of a config and the links between them. Each call runs one packet to its end. */
export class Network {
  readonly kernel: Kernel;
  readonly hardware: Hardware;
  readonly arena: Arena;
  readonly routers: Router[];
  /** The ports of all routers. */
  readonly devices: Device[];
  readonly journal: Journal;
  private readonly machine: Machine;
  private readonly retagged = new Frame();
  private families: ReturnType<typeof routedFamilies>;

  constructor(
    readonly config: Config,
    { kernel, hardware, port, arena, isLive = false, decodesTraces = false }: NetworkOptions,
  ) {
    checkHardware(hardware);
    this.kernel = kernel;
    this.hardware = hardware;
    this.arena = arena ?? new Arena(POOL_MEMORY);
    const needs = new Map(Object.entries(hardware.neededHeadroom));
    this.routers = buildRouters(config, needs);
    this.devices = this.routers.flatMap((router) => router.devices.filter((device) => device.isPort));
    for (const [index, device] of this.devices.entries()) device.index = index;
    for (const name of needs.keys()) findDevice(this, name);
    this.families = routedFamilies(config);
    this.journal = new Journal(this.routers.length, this.devices.length, decodesTraces);
    this.machine = new Machine({
      policy: HEADROOM_POLICIES[kernel],
      hardware,
      handlers: HANDLERS,
      observer: this.journal,
      port,
      arena: this.arena,
      isLive,
    });
    connectLinks(this.routers, this.machine);
  }

  /** Has `observer` follow the next packets in the journal's place; `allOf` can keep the journal too. */
  observeWith(observer: Observer): void {
    this.machine.observer = observer;
  }

  /** The outcome is valid until the next packet. */
  feed(frame: Frame, entrance: Entrance): Outcome {
    this.journal.openPacket();
    this.run(frame, entrance, true);
    return this.journal.closePacket(entrance.device, frame.wireLength - ETHERNET_HEADER_LENGTH);
  }

  /**
   * Runs the segments that `cut` makes of one merged frame, as one input packet. The first gives the verdict, and the
   * others follow only a first that got through.
   */
  feedSegments(entrance: Entrance, cut: (take: (segment: Frame) => void) => void): Outcome {
    const { journal } = this;
    let firstLength: number | undefined;
    journal.openPacket();
    cut((segment) => {
      const isFirst = firstLength === undefined;
      firstLength ??= segment.wireLength - ETHERNET_HEADER_LENGTH;
      if (isFirst || journal.outcome.reason === undefined) this.run(segment, entrance, isFirst);
    });
    return journal.closePacket(entrance.device, firstLength ?? 0);
  }

  /** Counts what `send` does as one input packet, which a program on one of the routers has made. */
  feedFromHost(send: (machine: Machine) => void): Outcome {
    this.journal.openPacket();
    send(this.machine);
    return this.journal.closePacket(undefined, 0);
  }

  /** Counts an input packet that never reaches a router. */
  skip(reason: SkipReason): Outcome {
    return this.countOnly(undefined, "skipped", reason);
  }

  /** Counts an input packet that the port itself has answered for `router`, such as a neighbour solicitation. */
  countDelivered(router: Router): void {
    this.countOnly(router, "delivered", undefined);
  }

  /**
   * The port could not resolve the next hop of a frame given to `resolve`. An input packet then counts as
   * dropped instead of forwarded, and with `tellsSender` its source gets the ICMP error.
   */
  giveUp(device: Device, frame: Frame, isInput: boolean, tellsSender: boolean): void {
    if (isInput) this.journal.recountAsUnresolved(device.router);
    this.journal.openPacket();
    const packet = tellsSender ? this.begin(frame, device.router, 0) : undefined;
    if (packet === undefined) return;
    packet.device = device;
    refuseUnresolved(withoutEthernetHeader(packet));
    this.finish(packet);
  }

  changeRoutes(changes: RouteChange[]): void {
    for (const change of changes) this.routers.find((router) => router.name === change.router)?.changeRoutes(change);
    this.families = routedFamilies(this.config);
  }

  /** Sends a frame that the port itself has made, through the devices under `device`. */
  sendFrame(device: Device, frame: Frame): void {
    this.journal.openPacket();
    const packet = this.begin(frame, device.router, device.reservedSpace);
    if (packet === undefined) return;
    device.transmitFrame(packet);
    this.finish(packet);
  }

  private run(input: Frame, { router, device }: Entrance, isInput: boolean): void {
    const climbs = device?.climbs === true;
    const frame = climbs && device.seesTags ? withTags(input, this.retagged) : input;
    const reason = climbs ? this.reasonToSkipOnStack(frame, device) : this.reasonToSkip(frame, 0);
    if (reason !== undefined) {
      this.journal.judge(undefined, "skipped", reason);
      return;
    }
    const packet = this.begin(frame, router, device === undefined ? 0 : this.hardware.rxHeadroom);
    if (packet === undefined) {
      if (isInput) this.journal.judge(router, "dropped", "no-buffer-space");
      return;
    }
    packet.isInput = isInput;
    if (device === undefined) sendFromRawSocket(withoutEthernetHeader(packet));
    else pullEthernetHeader(packet, device, this.machine.isLive) ?? receivePacket(packet);
    this.finish(packet);
  }

  private reasonToSkipOnStack(frame: Frame, device: Device): SkipReason | undefined {
    const { bytes, start, length } = frame;
    // A bridge passes on any protocol, and on a real link ARP must climb to its device.
    const takesAll = length >= ETHERNET_HEADER_LENGTH && device.isUnderSwitch;
    const tags = tagsLength(bytes, start, start + length);
    const isLiveArp =
      this.machine.isLive && length >= ETHERNET_HEADER_LENGTH && etherTypeOf(bytes, start + tags) === ETHERTYPE_ARP;
    return takesAll || isLiveArp ? undefined : this.reasonToSkip(frame, tags);
  }

  private reasonToSkip({ bytes, start, length, wireLength }: Frame, tags: number): SkipReason | undefined {
    if (length < ETHERNET_HEADER_LENGTH) return wireLength > length ? "headers-cut" : "not-ip";
    const etherType = etherTypeOf(bytes, start + tags);
    if (etherType === ETHERTYPE_IPV6) return this.families.ipv6 === true ? undefined : "ipv6-not-routed";
    if (etherType === ETHERTYPE_IPV4) return this.families.ipv4 ? undefined : "ipv4-not-routed";
    if (etherType === ETHERTYPE_MPLS) return this.families.mpls ? undefined : "mpls-not-routed";
    return "not-ip";
  }

  private countOnly(router: Router | undefined, verdict: Verdict, reason: Reason | undefined): Outcome {
    this.journal.openPacket();
    this.journal.judge(router, verdict, reason);
    return this.journal.closePacket(undefined, 0);
  }

  private begin(frame: Frame, router: Router, headroom: number): Packet | undefined {
    const { clock, packets } = this.machine;
    clock.seconds = frame.seconds;
    clock.nanoseconds = frame.nanoseconds;
    return packets.load(frame, router, headroom);
  }

  private finish(packet: Packet): void {
    const { packets, backlog } = this.machine;
    packets.release(packet);
    if (!backlog.isEmpty) backlog.drain(receivePacket);
  }
}

function withoutEthernetHeader(packet: Packet): Packet {
  packet.etherType = etherTypeOf(packet.bytes, packet.data);
  packet.pull(ETHERNET_HEADER_LENGTH);
  return packet;
}
