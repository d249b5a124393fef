// What all Ethernet devices share: taking the header off a frame, and putting the neighbour's on a packet.
import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import { bytesEqual, hashBytes } from "../../wire/bytes.js";
import * as ethernet from "../../wire/ethernet.js";
import { isLinkLocal, isMulticast } from "../../wire/ipv6.js";
import { writeGroupMac } from "../../wire/multicast.js";
import { isVlanType } from "../../wire/vlan.js";
import { drop, end, type Fate } from "../stack/fate.js";
import type { Packet } from "../stack/packet.js";
import { Device } from "./device.js";
import type { Neighbour } from "./neighbours.js";
import { solicitInVain } from "./solicit.js";

/** Bounds the memory that a scan of an on-link prefix can take. Later next hops get their MAC unannounced. */
const MOST_MADE_UP_NEIGHBOURS = 4096;

/** `eth_type_trans()`, for a frame that has just arrived. Drops it if the device does not take it. */
export function pullEthernetHeader(packet: Packet, device: Device, heedsDestination: boolean): Fate | undefined {
  const header = packet.data;
  const etherType = ethernet.etherTypeOf(packet.bytes, header);
  packet.device = device;
  packet.ingress = device;
  packet.isFromNic = true;
  packet.macHeader = header;
  packet.etherType = etherType;
  packet.isToGroupMac = false;
  packet.heedsMac = false;
  packet.isForOtherHost = false;
  packet.isClimbing = false;
  if (device.climbs || isVlanType(etherType)) packet.isClimbing = true;
  packet.pull(ethernet.ETHERNET_HEADER_LENGTH);
  if (device.isUp === false) return drop(packet, "device-down");
  return heedsDestination ? dropIfForOtherHost(packet, device) : undefined;
}

/** A frame that climbs may yet find its device. */
function dropIfForOtherHost(packet: Packet, { mac }: Device): Fate | undefined {
  const destination = ethernet.destinationMacAt(packet.macHeader);
  packet.heedsMac = true;
  packet.isToGroupMac = ethernet.isGroupMac(packet.bytes, destination);
  packet.isForOtherHost = !packet.isToGroupMac && !bytesEqual(packet.bytes, destination, mac, 0, ethernet.MAC_LENGTH);
  return packet.isForOtherHost && !packet.isClimbing ? drop(packet, "other-host") : undefined;
}

/** Drops a packet whose next hop does not answer, and tells its source if its protocol can. */
export function refuseUnresolved(packet: Packet): Fate {
  const protocol = packet.machine.handlers.protocolFor(packet.etherType);
  return protocol?.refuseUnresolved(packet) ?? drop(packet, "no-neighbour");
}

/**
 * Whether no neighbour should be made up for this destination. Captures are full of link-local talk between other
 * hosts, which a router would never have been sent. A tunnel's link-local first hop is on the link that its route names.
 */
export function isStrayLinkLocal({ bytes, tunnelHop, nextHop }: Packet, destination: number): boolean {
  return isLinkLocal(bytes, destination) && tunnelHop?.device !== nextHop.egress;
}

export abstract class EthernetDevice extends Device {
  override readonly hasLink = true;

  /** `neigh_output()` */
  transmit(packet: Packet, destination: number): Fate {
    const neighbour = this.findNeighbour(packet, destination);
    if (neighbour === undefined) return this.transmitToUnknown(packet, destination);
    neighbour.wasUsed = true;
    packet.push(ethernet.ETHERNET_HEADER_LENGTH);
    neighbour.macs.writeHeader(packet.view, packet.data, packet.etherType);
    return this.transmitFrame(packet);
  }

  private findNeighbour({ nextHop, knownGateway, view }: Packet, destination: number): Neighbour | undefined {
    const { neighbour, gateway } = nextHop;
    if (neighbour !== undefined && !neighbour.isRemoved) return neighbour;
    if (gateway !== undefined) {
      nextHop.neighbour = this.neighbours.find(gateway, 0, gateway.length);
      return nextHop.neighbour;
    }
    if (knownGateway !== undefined) return this.neighbours.find(knownGateway, 0, knownGateway.length);
    return this.neighbours.find(view, destination, nextHop.protocol.addressLength);
  }

  /** A group has a MAC by rule. Any other has a proxy's, is absent, is resolved by the port, is asked for, or is made up. */
  private transmitToUnknown(packet: Packet, destination: number): Fate {
    const { machine, nextHop, bytes } = packet;
    const gateway = nextHop.gateway ?? packet.knownGateway;
    const address = gateway ?? bytes;
    const at = gateway === undefined ? destination : 0;
    const length = gateway?.length ?? nextHop.protocol.addressLength;
    const isIpv6 = length === IPV6_ADDRESS_LENGTH;
    if (isIpv6 && isMulticast(address, at)) {
      writeGroupMac(bytes, this.pushHeader(packet), address, at);
      return this.transmitFrame(packet);
    }
    const proxy = this.findProxy?.(Uint8Array.from(address.subarray(at, at + length)));
    if (proxy !== undefined) {
      machine.observer.noted?.(packet, "neighbour", `${proxy.name} answers by proxy`);
      if (this.hasRoomForNeighbour) this.neighbours.set(Uint8Array.from(address.subarray(at, at + length)), proxy.mac);
      ethernet.writeMac(bytes, this.pushHeader(packet), proxy.mac);
      return this.transmitFrame(packet);
    }
    if (this.isLinkEmulated) return refuseUnresolved(packet);
    if (machine.port.resolve) {
      const { isInput } = packet;
      this.pushHeader(packet);
      end(packet, "forwarded");
      machine.port.resolve(this, Uint8Array.from(address.subarray(at, at + length)), machine.frameOf(packet), isInput);
      return "forwarded";
    }
    if (packet.isInput && gateway === undefined && isIpv6 && isStrayLinkLocal(packet, at)) {
      return drop(packet, "link-local-destination");
    }
    if (
      packet.isReply &&
      gateway === undefined &&
      this.config.listedFamilies?.includes(length) &&
      !packet.isEncapsulated
    ) {
      return solicitInVain(packet, this);
    }
    const mac = this.pushHeader(packet);
    ethernet.writeMadeUpMac(bytes, mac, hashBytes(address, at, length));
    if (this.hasRoomForNeighbour) {
      const own = Uint8Array.from(address.subarray(at, at + length));
      const neighbour = this.neighbours.set(own, bytes.subarray(mac, mac + ethernet.MAC_LENGTH));
      machine.port.madeUpNeighbour?.(this, own, neighbour.mac);
    }
    return this.transmitFrame(packet);
  }

  private get hasRoomForNeighbour(): boolean {
    return this.neighbours.size < this.config.neighbours.length + MOST_MADE_UP_NEIGHBOURS;
  }

  /** Leaves the destination MAC to the caller, and returns where it goes. */
  private pushHeader(packet: Packet): number {
    packet.push(ethernet.ETHERNET_HEADER_LENGTH);
    ethernet.writeMac(packet.bytes, ethernet.sourceMacAt(packet.data), this.mac);
    ethernet.writeEtherType(packet.bytes, packet.data, packet.etherType);
    return ethernet.destinationMacAt(packet.data);
  }
}
