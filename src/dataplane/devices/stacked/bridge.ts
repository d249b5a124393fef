import type { BridgePortConfig } from "../../../config/description.js";
import { destinationMacAt, ETHERNET_HEADER_LENGTH, isGroupMac, sourceMacAt } from "../../../wire/ethernet.js";
import { BROADCAST_MAC_NUMBER, FIRST_RESERVED_GROUP, macNumber, RESERVED_GROUPS } from "../../../wire/mac.js";
import { VLAN_TAG_LENGTH } from "../../../wire/vlan.js";
import { drop, type Fate } from "../../stack/fate.js";
import type { Packet } from "../../stack/packet.js";
import type { Device, DeviceFinder } from "../device.js";
import { cloneFrame, dropFrame, transmitClone } from "../frames.js";
import { passUp } from "../receive.js";
import { ForwardingDatabase } from "./forwarding-database.js";
import { isAddressedTo, StackedDevice, takesAnyMac } from "./stacked-device.js";

interface Port extends BridgePortConfig {
  device: Device;
}

/** Among the reserved groups: without STP, a bridge passes on that of others. */
const STP_GROUP_BIT = 1;

/** `should_deliver()`. A frame of the bridge's own comes `from` no port. */
function mayLeaveBy(port: Port, from: Port | undefined): boolean {
  if (port.state !== "forwarding" || !port.device.hasCarrier) return false;
  return from === undefined || ((port !== from || port.isHairpin) && !(port.isIsolated && from.isIsolated));
}

function floodsTo(port: Port, from: Port | undefined, { bytes, data }: Packet): boolean {
  if (!mayLeaveBy(port, from)) return false;
  if (!isGroupMac(bytes, destinationMacAt(data))) return port.floodsUnicast;
  const isBroadcast = macNumber(bytes, destinationMacAt(data)) === BROADCAST_MAC_NUMBER;
  return from === undefined || (isBroadcast ? port.floodsBroadcast : port.floodsMulticast);
}

/** `is_skb_forwardable()` allows for a tag, whether the frame has one or not. */
function fits({ length }: Packet, { device }: Port): boolean {
  return length <= ETHERNET_HEADER_LENGTH + VLAN_TAG_LENGTH + device.mtu;
}

function hasUpperWithOtherMac({ uppers }: Device, mac: number): boolean {
  return uppers.some((upper) => macNumber(upper.mac) !== mac || hasUpperWithOtherMac(upper, mac));
}

function isForUpper(packet: Packet, { uppers }: Device): boolean {
  for (const upper of uppers) if (isAddressedTo(packet, upper) || isForUpper(packet, upper)) return true;
  return false;
}

/** A learning bridge without STP or VLAN filtering. With no querier, multicast is flooded. */
export class Bridge extends StackedDevice {
  override readonly switchesFrames = true;
  private readonly bridge = this.required(this.config.bridge);
  private readonly database = new ForwardingDatabase<Port>(this.bridge.ageingMilliseconds);
  /** Newest first, the order in which Linux floods. */
  private readonly ports: Port[] = [];
  private knownPromiscuous: boolean | undefined;

  override get hasCarrier(): boolean {
    return this.isUp && this.ports.some((port) => mayLeaveBy(port, undefined));
  }

  /** A device at any height above has a MAC of its own, so the bridge receives what it switches too. */
  private get isPromiscuous(): boolean {
    this.knownPromiscuous ??= hasUpperWithOtherMac(this, macNumber(this.mac));
    return this.knownPromiscuous;
  }

  override connect(find: DeviceFinder): void {
    super.connect(find);
    for (const name of this.config.members ?? []) {
      const device = this.router.device(name);
      const port = { ...this.required(device.config.bridgePort), device };
      this.ports.unshift(port);
      this.stackOn(device);
      device.takeFrame = (packet) => this.receive(packet, port);
      for (const { mac, type, isSticky } of port.entries) this.database.set(macNumber(mac), { port, type, isSticky });
    }
    for (const { mac } of [this, ...this.lowers]) {
      this.database.set(macNumber(mac), { port: undefined, type: "local", isSticky: false });
    }
  }

  /** `br_handle_frame()`. Frames for a reserved group stay with the port. */
  private receive(packet: Packet, port: Port): Fate | undefined {
    const { bytes, macHeader, machine } = packet;
    const now = machine.clock.milliseconds;
    const source = macNumber(bytes, sourceMacAt(macHeader));
    const destination = macNumber(bytes, destinationMacAt(macHeader));
    const group = destination - FIRST_RESERVED_GROUP;
    if (source === 0 || isGroupMac(bytes, sourceMacAt(macHeader))) return drop(packet, "bad-source");
    if (!this.isUp) return drop(packet, "device-down");
    const isListening = port.state === "forwarding" || port.state === "learning";
    const isAllowed = isListening && (!port.isLocked || this.database.find(source, now)?.port === port);
    if (isAllowed && port.learns) this.database.learn(source, port, now);
    const isReserved = group >= 0 && group < RESERVED_GROUPS;
    if (isReserved && !((this.bridge.groupForwardMask | STP_GROUP_BIT) & (1 << group))) {
      packet.isToGroupMac = true;
      return undefined;
    }
    return isAllowed && port.state === "forwarding"
      ? this.switchFrame(packet, port, destination)
      : drop(packet, "bridge-filtered");
  }

  /** `br_handle_frame_finish()` */
  private switchFrame(packet: Packet, from: Port, destination: number): Fate {
    const isToGroup = isGroupMac(packet.bytes, destinationMacAt(packet.macHeader));
    const entry = isToGroup ? undefined : this.database.find(destination, packet.machine.clock.milliseconds);
    packet.isToGroupMac = isToGroup;
    if (entry?.type === "local") {
      packet.isForOtherHost = packet.heedsMac && !isAddressedTo(packet, this) && !isAddressedTo(packet, from.device);
      return passUp(packet, this);
    }
    if (isToGroup || isForUpper(packet, this)) return this.forwardAndPassUp(packet, from, entry?.port, isToGroup);
    if (!packet.heedsMac && (entry === undefined || entry.port === from) && takesAnyMac(this))
      return passUp(packet, this);
    if (this.isPromiscuous) {
      packet.isForOtherHost = true;
      return this.forwardAndPassUp(packet, from, entry?.port, true);
    }
    packet.push(ETHERNET_HEADER_LENGTH);
    return this.forward(packet, from, entry?.port);
  }

  /** The copy that the router receives gives the verdict, unless it is for others and also left by a port. */
  private forwardAndPassUp(packet: Packet, from: Port, known: Port | undefined, isForOthers: boolean): Fate {
    packet.push(ETHERNET_HEADER_LENGTH);
    const leaves = this.ports.some((port) => (known ? port === known : floodsTo(port, from, packet)));
    const copy = leaves ? cloneFrame(packet) : undefined;
    packet.pull(ETHERNET_HEADER_LENGTH);
    if (copy !== undefined) {
      copy.isInput = packet.isInput && isForOthers;
      packet.isInput &&= !copy.isInput;
      copy.original = packet;
      this.forward(copy, from, known);
      packet.machine.packets.release(copy);
      if (!packet.isShared) packet.machine.waitingCopies.sendCopiesOf(packet);
    }
    return passUp(packet, this);
  }

  /** `br_dev_xmit()` */
  override transmitFrame(packet: Packet): Fate {
    if (!this.hasCarrier) return dropFrame(packet, "device-down");
    const { bytes, data, machine } = packet;
    const isToGroup = isGroupMac(bytes, destinationMacAt(data));
    const entry = isToGroup
      ? undefined
      : this.database.find(macNumber(bytes, destinationMacAt(data)), machine.clock.milliseconds);
    if (entry !== undefined && entry.port === undefined) return dropFrame(packet, "bridge-filtered");
    return this.forward(packet, undefined, entry?.port);
  }

  private forward(packet: Packet, from: Port | undefined, known: Port | undefined): Fate {
    const action = known ? "knows the destination's port" : "floods the frame";
    packet.machine.observer.noted?.(packet, "bridge", `${this.name} ${action}${known ? `, ${known.device.name}` : ""}`);
    const port = known ?? this.floodAllButLast(packet, from);
    if (port === undefined || !mayLeaveBy(port, from)) return dropFrame(packet, "bridge-filtered");
    return fits(packet, port) ? port.device.transmitFrame(packet) : dropFrame(packet, "too-big", port.device.mtu);
  }

  /** `br_flood()`. Returns the port that gets the original: the last that it fits, if any does. */
  private floodAllButLast(packet: Packet, from: Port | undefined): Port | undefined {
    let last: Port | undefined;
    for (const port of this.ports) {
      if (!floodsTo(port, from, packet) || (last !== undefined && !fits(packet, port))) continue;
      if (last !== undefined && fits(packet, last)) transmitClone(packet, last.device);
      last = port;
    }
    return last;
  }
}
