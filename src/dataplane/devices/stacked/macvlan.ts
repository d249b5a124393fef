import type { MacvlanConfig } from "../../../config/description.js";
import {
  destinationMacAt,
  ETHERNET_HEADER_LENGTH,
  ETHERTYPE_IPV4,
  isGroupMac,
  sourceMacAt,
} from "../../../wire/ethernet.js";
import * as ipv4 from "../../../wire/ipv4.js";
import { isMadeUpMac, macNumber } from "../../../wire/mac.js";
import { derived } from "../../stack/derived.js";
import { deliver, type Fate } from "../../stack/fate.js";
import type { Packet } from "../../stack/packet.js";
import type { Device, DeviceFinder } from "../device.js";
import { pullEthernetHeader } from "../ethernet.js";
import { cloneFrame, dropFrame, pushTagOrDrop } from "../frames.js";
import { passUp } from "../receive.js";
import { hasOwnAddress, isAddressedTo, StackedDevice, takesAnyMac } from "./stacked-device.js";

/** Queues the frame at `data` for `device`, as `dev_forward_skb()` does. */
function queueFor(packet: Packet, device: Device): Fate {
  packet.router = device.router;
  packet.nextHop = device.router.nowhere;
  packet.tunnelHop = undefined;
  packet.isRouted = false;
  packet.original = undefined;
  return pullEthernetHeader(packet, device, true) ?? packet.machine.backlog.add(packet);
}

/** A work queue hands it over, by when the lower device may have written to the frame: `macvlan_process_broadcast()`. */
function queueCopyFor(packet: Packet, device: Device): void {
  const copy = cloneFrame(packet);
  if (copy !== undefined) packet.machine.waitingCopies.add(copy, packet, () => queueFor(copy, device));
}

/** `ip_check_defrag()` takes these out of the path until their datagram is whole. */
function isIpv4Fragment(packet: Packet): boolean {
  const { bytes, data } = packet;
  if (packet.etherType !== ETHERTYPE_IPV4 || !packet.holds(ipv4.IPV4_HEADER_LENGTH)) return false;
  const headerLength = ipv4.ipv4HeaderLength(bytes, data);
  const length = ipv4.totalLength(bytes, data);
  const isWellFormed = headerLength >= ipv4.IPV4_HEADER_LENGTH && length >= headerLength && length <= packet.length;
  return ipv4.version(bytes, data) === 4 && isWellFormed && ipv4.isFragment(bytes, data);
}

/** The macvlans on one device that are up. */
class MacvlanPort {
  readonly all: Macvlan[] = [];
  readonly byMac = new Map<number, Macvlan>();

  constructor(private readonly lower: Device) {}

  /** `macvlan_handle_frame()`. What no macvlan takes stays with the lower device. */
  receive(packet: Packet): Fate | undefined {
    const { bytes, macHeader } = packet;
    const source = macNumber(bytes, sourceMacAt(macHeader));
    const isToGroup = isGroupMac(bytes, destinationMacAt(macHeader));
    const sender = this.byMac.get(source);
    packet.isToGroupMac = isToGroup;
    if (isToGroup && isIpv4Fragment(packet)) return deliver(packet);
    // A switch has reflected it, and those of a private sender are for none of its siblings.
    if (isToGroup && (sender?.mode === "private" || sender?.mode === "passthru")) return passUp(packet, sender);
    const owner = isToGroup ? undefined : this.ownerOf(packet);
    packet.push(ETHERNET_HEADER_LENGTH);
    for (const macvlan of this.all) {
      const wantsCopy = macvlan.mode === "source" ? macvlan.sources.has(source) : isToGroup && macvlan.hears(sender);
      if (wantsCopy && macvlan !== owner) queueCopyFor(packet, macvlan);
    }
    packet.pull(ETHERNET_HEADER_LENGTH);
    packet.isForOtherHost = owner === undefined && (packet.isForOtherHost || (!isToGroup && this.isForeign(packet)));
    return owner && passUp(packet, owner);
  }

  /** Even in a replay, a lower device that only carries macvlans and has a known MAC takes no other. */
  private isForeign(packet: Packet): boolean {
    const { lower } = this;
    return !isAddressedTo(packet, lower) && !hasOwnAddress(lower) && !isMadeUpMac(lower.mac);
  }

  private ownerOf(packet: Packet): Macvlan | undefined {
    const { bytes, macHeader } = packet;
    if (this.all[0].mode === "passthru") return this.all[0];
    const owner = this.byMac.get(macNumber(bytes, destinationMacAt(macHeader)));
    if (owner?.mode === "source")
      return owner.sources.has(macNumber(bytes, sourceMacAt(macHeader))) ? owner : undefined;
    if (owner || packet.heedsMac || isAddressedTo(packet, this.lower) || hasOwnAddress(this.lower)) return owner;
    return this.all.find(takesAnyMac);
  }
}

const portOn = derived((lower: Device) => new MacvlanPort(lower));

/** One more MAC on a link. */
export class Macvlan extends StackedDevice {
  readonly mode: MacvlanConfig["mode"] = this.required(this.config.macvlan).mode;
  readonly sources = new Set(this.config.macvlan?.sources.map((mac) => macNumber(mac)));

  override get hasCarrier(): boolean {
    return this.isUp && this.lowers[0].hasCarrier;
  }

  override connect(find: DeviceFinder): void {
    super.connect(find);
    const lower = find(this.required(this.config.lower));
    this.stackOn(lower);
    if (!this.isUp) return;
    const port = portOn(lower);
    port.all.push(this);
    port.byMac.set(macNumber(this.mac), this);
    lower.takeFrame = (packet) => port.receive(packet);
  }

  /** Whether it gets a group's frame from the link. Siblings in bridge mode have had each other's already. */
  hears(sender: Macvlan | undefined): boolean {
    if (sender === undefined) return true;
    return sender !== this && (this.mode === "vepa" || (this.mode === "bridge" && sender.mode === "vepa"));
  }

  /** `macvlan_queue_xmit()`. In bridge mode, frames for a sibling never reach the link. */
  override transmitFrame(packet: Packet): Fate {
    const fate = this.isUp ? pushTagOrDrop(packet) : dropFrame(packet, "device-down");
    if (fate !== undefined) return fate;
    const [lower] = this.lowers;
    const { all, byMac } = portOn(lower);
    const destination = destinationMacAt(packet.data);
    if (this.mode === "bridge" && isGroupMac(packet.bytes, destination)) {
      for (const sibling of all) if (sibling !== this && sibling.mode === "bridge") queueCopyFor(packet, sibling);
    }
    const sibling = this.mode === "bridge" ? byMac.get(macNumber(packet.bytes, destination)) : undefined;
    const next = sibling?.mode === "bridge" ? sibling : lower;
    packet.machine.observer.noted?.(packet, "macvlan", `${this.name} hands the frame to ${next.name}`);
    if (next !== lower) return queueFor(packet, lower);
    packet.router = lower.router;
    return lower.transmitFrame(packet);
  }
}
