import type { Address, IpsecStateConfig } from "../../config/description.js";
import type { Device } from "../../dataplane/devices/device.js";
import type { Observer } from "../../dataplane/observe/observer.js";
import { addressAt, endpointsOf } from "../../dataplane/observe/packet-facts.js";
import type { ReallocationCause, Reason, Verdict } from "../../dataplane/observe/reasons.js";
import type { NextHop } from "../../dataplane/routing/next-hop.js";
import type { Packet } from "../../dataplane/stack/packet.js";
import type { Router } from "../../dataplane/stack/router.js";
import { tunnelOf } from "../../dataplane/tunnels/kinds.js";
import { sameAddress } from "../../wire/address.js";
import { ETHERNET_HEADER_LENGTH } from "../../wire/ethernet.js";
import { isBottomOfStack } from "../../wire/mpls.js";
import { tagsLength } from "../../wire/vlan.js";
import { refusalOnWayIn, refusalOnWayOut } from "./ipsec-refusal.js";
import { isLinkLocalAddress, type Path } from "./path.js";
import { reportedMtu } from "./too-big.js";

const XFRM_REFUSALS: Reason[] = ["ipsec-no-policy", "ipsec-no-state", "no-tunnel-route", "recursion-limit"];

/** The observer behind `check` and `sweep`: keeps the facts of one probe. */
export class PathRecorder implements Observer {
  private isOver = false;
  /** The state whose packet has met its `fwd` policy. */
  private admitted: IpsecStateConfig | undefined;
  private readonly entrance: Router;

  /** The recording ends early when the packet is sent to `lastStop`. */
  constructor(
    readonly path: Path,
    private readonly lastStop: Address | undefined,
    private readonly sender: Address,
  ) {
    this.entrance = path.router;
  }

  routed(packet: Packet, bytes: Uint8Array, at: number): void {
    if (!this.follows(packet)) return;
    const { path } = this;
    const { nextHop } = packet;
    const address = addressAt(bytes, at, nextHop.protocol.addressLength);
    const tunnel =
      path.lastMatch?.tunnel && path.lastMatch.device.router === packet.router ? path.lastMatch : undefined;
    if (tunnel && isLinkLocalAddress(address) && nextHop.route.kind === "unicast" && nextHop.device !== tunnel.device) {
      path.strayHop ??= { tunnel, address, link: nextHop.device };
    }
    path.firstMatch ??= nextHop;
    if (nextHop.siblings) {
      path.usedOwnSeed ||= packet.router.settings.multipathSeed === undefined;
      const isFirstHop = packet.router === this.entrance && path.hops.length === 0;
      if (isFirstHop && nextHop.route !== path.firstMatch.route) path.fork ??= nextHop;
    }
    path.lastMatch = nextHop;
    path.target = address;
  }

  askedCache(packet: Packet, cached: NextHop | undefined): void {
    if (this.follows(packet) && packet.nextHop === this.path.firstMatch) this.path.cached ??= cached;
  }

  traceOverflowed(packet: Packet, neededBytes: number, freeBytes: number): void {
    const { path } = this;
    // A node that starts a trace fills it before the push is told, so its own tunnel counts too.
    const isOwnTrace = [...path.pushes, packet.nextHop].every(
      (each) => each === path.firstMatch || !tunnelOf(each)?.trace,
    );
    if (this.follows(packet) && isOwnTrace) path.overflow ??= { router: packet.router, neededBytes, freeBytes };
  }

  reallocated(packet: Packet, _cause: ReallocationCause, from: number, bytesCopied: number, isDouble: boolean): void {
    if (!this.follows(packet)) return;
    const { path } = this;
    path.reallocations.push([from, packet.headroom]);
    path.bytesCopied += bytesCopied;
    const tunnel = path.pushes.at(-1);
    if (isDouble && tunnel) path.double ??= { tunnel, headroom: path.reallocations.slice(-2).flat() };
  }

  pushed(packet: Packet, length: number): void {
    if (!this.follows(packet)) return;
    if (packet.nextHop === this.path.firstMatch) this.path.headerBytes ||= length;
    this.path.pushes.push(packet.nextHop);
  }

  forwarded(packet: Packet): void {
    if (this.follows(packet)) this.admitted = packet.decryptedBy;
  }

  encrypted(packet: Packet, state: IpsecStateConfig, length: number): void {
    if (!this.follows(packet)) return;
    const { path } = this;
    if (path.lastMatch === path.firstMatch) path.headerBytes ||= length;
    path.encryptions.push(state);
    path.lastMatch = packet.nextHop;
    path.target = state.destination;
  }

  switchedLabel(packet: Packet, labels: number[]): void {
    if (!this.follows(packet)) return;
    const { path } = this;
    const { nextHop, bytes, data } = packet;
    path.firstMatch ??= nextHop;
    path.lastMatch = nextHop;
    const isLastPop = labels.length === 0 && isBottomOfStack(bytes, data);
    if (!this.lastStop || !isLastPop || !nextHop.egress.isInternal) return;
    // What the router then does with a made-up IP packet says nothing about the label.
    this.ended(packet, "delivered", undefined);
    this.isOver = true;
  }

  transmitted(packet: Packet, device: Device): void {
    const linkHeader = ETHERNET_HEADER_LENGTH + tagsLength(packet.bytes, packet.data, packet.tail);
    const header = packet.data + linkHeader;
    if (!packet.isInput && packet.router === this.entrance) this.hearAnswer(packet, header);
    if (!this.follows(packet)) return;
    this.path.hops.push({ device, nextHop: packet.nextHop, length: packet.length - linkHeader });
    this.ended(packet, "forwarded", undefined);
    this.isOver = this.lastStop !== undefined && sameAddress(endpointsOf(packet, header)?.destination, this.lastStop);
  }

  ended(packet: Packet, verdict: Verdict, reason: Reason | undefined, figure?: number): void {
    // A made-up sender on a link between two routers answers no solicitation.
    const isAtSender = verdict === "delivered" || (reason === "no-neighbour" && packet.router === this.entrance);
    if (!packet.isInput && verdict === "delivered") this.hearAsGateway(packet);
    if (!packet.isInput && isAtSender) this.hearAnswer(packet, packet.data);
    if (!this.follows(packet)) return;
    const { path } = this;
    path.verdict = verdict;
    path.reason = reason;
    path.router = packet.router;
    path.figure = figure;
    path.lastIngress = packet.ingress;
    if (reason && XFRM_REFUSALS.includes(reason)) this.noteRefusal(packet);
    if (reason !== "no-neighbour") return;
    path.target = packet.nextHop.gateway ?? packet.knownGateway ?? endpointsOf(packet)?.destination;
  }

  private noteRefusal(packet: Packet): void {
    const { path } = this;
    const { decryptedBy } = packet;
    const isOnWayIn = decryptedBy && decryptedBy !== this.admitted && path.reason === "ipsec-no-policy";
    path.refusal = isOnWayIn ? refusalOnWayIn(packet, decryptedBy) : refusalOnWayOut(packet);
    if (!path.refusal?.outer) return;
    path.router = path.refusal.home;
    path.lastMatch = path.refusal.outer;
    path.target = path.refusal.state?.destination;
  }

  private hearAsGateway(packet: Packet): void {
    const { path } = this;
    const isGateway = path.encryptions.some(({ source }) => sameAddress(source, endpointsOf(packet)?.destination));
    path.isGatewayTold ||= isGateway && reportedMtu(packet.bytes, packet.data, packet.etherType) !== undefined;
  }

  private hearAnswer(packet: Packet, header: number): void {
    if (!sameAddress(endpointsOf(packet, header)?.destination, this.sender)) return;
    this.path.toldMtu ??= reportedMtu(packet.bytes, header, packet.etherType);
  }

  private follows(packet: Packet): boolean {
    return packet.isInput && !this.isOver;
  }
}
