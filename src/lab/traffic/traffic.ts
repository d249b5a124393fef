// The packets that programs send across the lab, and the lab's clock.
import type { Address } from "../../config/description.js";
import type { Device } from "../../dataplane/devices/device.js";
import { receivePacket } from "../../dataplane/devices/receive.js";
import { type Datagram, routeSocket, type SocketFlow, sendDatagram } from "../../dataplane/host/socket.js";
import type { OwnRoute } from "../../dataplane/ipv6/route.js";
import type { Network } from "../../dataplane/network.js";
import { allOf, type Observer } from "../../dataplane/observe/observer.js";
import { PATH_MTU_SECONDS } from "../../dataplane/routing/path-mtus.js";
import type { Router } from "../../dataplane/stack/router.js";
import { formatAddress, IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { ETHERTYPE_IPV6 } from "../../wire/ethernet.js";
import type { Frame } from "../../wire/frame.js";
import { ICMPV4_FRAGMENTATION_NEEDED, ICMPV6_TOO_BIG } from "../../wire/icmp.js";
import { IPV6_MINIMUM_MTU } from "../../wire/ipv6.js";
import type { LabState } from "../state/lab-state.js";
import { type Answer, readAnswer } from "./answers.js";
import { Networks, type Profiles } from "./networks.js";
import { Reassembly } from "./reassembly.js";

/** Where frames and events go. `networks` are the profiles being compared. */
export interface Recorder {
  writeFrame(networks: Network[], device: Device, frame: Frame): void;
  writeEvent(networks: Network[]): void;
  drain(): Promise<void>;
}

/** A socket, by names that outlast a change of the lab. */
export type Named<Socket extends SocketFlow> = Omit<Socket, "device"> & { namespace: string; device?: string };

export interface Exchange {
  answers: Answer[];
  /** The round trip, on the lab's clock. */
  milliseconds: number;
}

export interface DeviceCounters {
  rx: { bytes: number; packets: number };
  tx: { bytes: number; packets: number };
}

/** 2025-01-01, so that two runs of a script write the same capture. */
const START_SECONDS = 1_735_689_600;
const MICROSECONDS_PER_LINK = 10;

function bind<Socket extends SocketFlow>(network: Network, socket: Named<Socket>): [Router, Socket] {
  const router = network.routers.find(({ name }) => name === socket.namespace) as Router;
  const device = router.devices.find(({ config }) => config.name === socket.device);
  return [router, { ...socket, device } as unknown as Socket];
}

export class Traffic {
  readonly networks: Networks;
  private microseconds = 0;
  private sending: Network[] = [];
  private readonly counters = new Map<string, DeviceCounters>();
  private readonly pathMtus = new Map<string, { mtu: number; expires: number }>();

  constructor(
    private readonly state: LabState,
    profiles: Profiles,
    private readonly recorder: Recorder,
  ) {
    this.networks = new Networks(state, profiles, { transmit: (device, frame) => this.transmit(device, frame) });
  }

  /** Since the script began. */
  get seconds(): number {
    return this.microseconds / 1e6;
  }

  advance(seconds: number): void {
    this.microseconds += Math.round(seconds * 1e6);
  }

  /** By qualified name. Only ports count frames. */
  countersOf(device: string): DeviceCounters {
    const counters = this.counters.get(device) ?? { rx: { bytes: 0, packets: 0 }, tx: { bytes: 0, packets: 0 } };
    this.counters.set(device, counters);
    return counters;
  }

  routerOf(namespace: string): Router {
    return this.networks.current()[0].routers.find(({ name }) => name === namespace) as Router;
  }

  route(socket: Named<SocketFlow>): OwnRoute {
    return routeSocket(...bind(this.networks.current()[0], socket));
  }

  /** What an ICMP error has taught the namespace. */
  pathMtu(namespace: string, destination: Address): number | undefined {
    const known = this.pathMtus.get(`${namespace} ${formatAddress(destination)}`);
    return known && known.expires > this.seconds ? known.mtu : undefined;
  }

  forgetPathMtus(namespace: string): void {
    for (const key of this.pathMtus.keys()) if (key.startsWith(`${namespace} `)) this.pathMtus.delete(key);
    for (const { routers } of this.sending) routers.find(({ name }) => name === namespace)?.pathMtus.forget();
  }

  /** Runs a datagram that has a route, and all that it sets off, to their end. */
  async send(datagram: Named<Datagram>): Promise<Exchange> {
    this.sending = this.networks.current();
    this.state.transcript.noteUse();
    // The first network writes the frames and its comments cite the others, so it goes last.
    const answers = this.sending.toReversed().map((network) => this.cross(network, datagram))[this.sending.length - 1];
    this.recorder.writeEvent(this.sending);
    for (const answer of answers) this.learnPathMtu(datagram, answer);
    const microseconds = MICROSECONDS_PER_LINK * Math.max(1, this.sending[0].journal.outcome.sentCount);
    this.microseconds += microseconds;
    await this.recorder.drain();
    return { answers, milliseconds: microseconds / 1000 };
  }

  private cross(network: Network, named: Named<Datagram>): Answer[] {
    const [router, datagram] = bind(network, named);
    const isIpv6 = datagram.destination.length === IPV6_ADDRESS_LENGTH;
    const answers: Answer[] = [];
    const reassembly = new Reassembly();
    const listener: Observer = {
      ended(packet, verdict): void {
        if (verdict !== "delivered") return;
        const bytes = Buffer.from(packet.bytes.subarray(packet.data, packet.tail));
        if (reassembly.take(packet, bytes)) return;
        if (packet.router !== router || (packet.etherType === ETHERTYPE_IPV6) !== isIpv6) return;
        const answer = readAnswer(bytes, isIpv6, datagram.protocol, packet.ingress?.config.name ?? "lo");
        if (answer) answers.push(answer);
      },
    };
    network.observeWith(allOf(network.journal, listener));
    network.feedFromHost((machine) => {
      machine.clock.seconds = START_SECONDS + Math.floor(this.microseconds / 1e6);
      machine.clock.nanoseconds = (this.microseconds % 1e6) * 1000;
      sendDatagram(machine, router, datagram, routeSocket(router, datagram));
      do machine.backlog.drain(receivePacket);
      while (reassembly.receiveNext(machine));
    });
    return answers;
  }

  private learnPathMtu({ namespace, destination }: Named<Datagram>, { kind, parameter }: Answer): void {
    const isIpv6 = destination.length === IPV6_ADDRESS_LENGTH;
    if (kind !== (isIpv6 ? ICMPV6_TOO_BIG : ICMPV4_FRAGMENTATION_NEEDED)) return;
    if (isIpv6 && parameter < IPV6_MINIMUM_MTU) return;
    const expires = this.seconds + PATH_MTU_SECONDS;
    this.pathMtus.set(`${namespace} ${formatAddress(destination)}`, { mtu: parameter, expires });
  }

  private transmit(device: Device, frame: Frame): void {
    const sides = [this.countersOf(device.name).tx, ...(device.peer ? [this.countersOf(device.peer.name).rx] : [])];
    for (const side of sides) {
      side.bytes += frame.wireLength;
      side.packets++;
    }
    this.recorder.writeFrame(this.sending, device, frame);
  }
}
