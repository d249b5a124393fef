// `__netif_receive_skb_core()`: a frame climbs through the devices above its port, and ends at its protocol.
import { ETHERNET_HEADER_LENGTH, ETHERNET_TYPE, etherTypeOf } from "../../wire/ethernet.js";
import { isVlanType, NO_TAG, outerTagOf, tagId, VLAN_TAG_LENGTH } from "../../wire/vlan.js";
import { NO_MAC_HEADER } from "../buffer/socket-buffer.js";
import { deliver, drop, endIfShorter, type Fate } from "../stack/fate.js";
import { unshare } from "../stack/headroom.js";
import type { Packet } from "../stack/packet.js";
import type { Device } from "./device.js";

/** Takes a packet that has arrived on `packet.device`. */
export function receivePacket(packet: Packet): Fate {
  const device = packet.device ?? packet.router.loopback;
  packet.machine.observer.received?.(packet, device);
  return packet.isClimbing ? climb(packet, device) : handToProtocol(packet, device);
}

/** Has `upper` receive a frame that came by a device under it. */
export function passUp(packet: Packet, upper: Device): Fate {
  packet.router = upper.router;
  packet.nextHop = upper.router.nowhere;
  packet.device = upper;
  packet.ingress = upper;
  packet.isClimbing = true;
  return upper.isUp ? receivePacket(packet) : drop(packet, "device-down");
}

function handToProtocol(packet: Packet, device: Device): Fate {
  // After a decapsulation this spans the removed headers too, and later headroom checks ask for all of it.
  packet.macLength = packet.macHeader === NO_MAC_HEADER ? 0 : packet.data - packet.macHeader;
  return packet.machine.handlers.protocolFor(packet.etherType)?.receive(packet, device) ?? deliver(packet);
}

function climb(packet: Packet, device: Device): Fate {
  return untag(packet) ?? passToVlan(packet, device) ?? device.takeFrame?.(packet) ?? endClimb(packet, device);
}

/** `skb_vlan_untag()`: the outer tag leaves the bytes, which gains headroom. */
function untag(packet: Packet): Fate | undefined {
  if (packet.vlanTag !== NO_TAG || !isVlanType(packet.etherType)) return undefined;
  const fate = endIfShorter(packet, VLAN_TAG_LENGTH) ?? pullTag(packet);
  if (fate !== undefined) return fate;
  const { bytes, macHeader } = packet;
  packet.vlanTag = outerTagOf(bytes, macHeader);
  packet.macHeader += VLAN_TAG_LENGTH;
  packet.move(macHeader, packet.macHeader, ETHERNET_TYPE);
  packet.etherType = etherTypeOf(bytes, packet.macHeader);
  return undefined;
}

function pullTag(packet: Packet): Fate | undefined {
  packet.pull(VLAN_TAG_LENGTH);
  return unshare(packet);
}

function passToVlan(packet: Packet, device: Device): Fate | undefined {
  return packet.vlanTag === NO_TAG ? undefined : device.takeTagged?.(packet);
}

/** No device above takes the frame. A tag with the id 0 gives only a priority, and is passed over. */
function endClimb(packet: Packet, device: Device): Fate {
  while (packet.vlanTag !== NO_TAG) {
    if (tagId(packet.vlanTag) !== 0) return drop(packet, "unknown-vlan", tagId(packet.vlanTag));
    packet.vlanTag = NO_TAG;
    const fate = untag(packet) ?? passToVlan(packet, device);
    if (fate !== undefined) return fate;
  }
  packet.isClimbing = false;
  if (packet.isForOtherHost) return drop(packet, "other-host");
  return isIntercepted(packet, device) ? deliver(packet) : handToProtocol(packet, device);
}

function isIntercepted(packet: Packet, device: Device): boolean {
  const { machine } = packet;
  if (machine.port.intercept === undefined) return false;
  packet.push(ETHERNET_HEADER_LENGTH);
  const frame = machine.frameOf(packet);
  packet.pull(ETHERNET_HEADER_LENGTH);
  return machine.port.intercept(device, frame);
}
