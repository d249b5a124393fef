// Steps on a whole Ethernet frame, which starts at `data`.
import { ETHERNET_HEADER_LENGTH, ETHERNET_TYPE, etherTypeOf } from "../../wire/ethernet.js";
import { NO_TAG, VLAN_TAG_LENGTH, writeOuterTag } from "../../wire/vlan.js";
import type { DropReason } from "../observe/reasons.js";
import { drop, type Fate } from "../stack/fate.js";
import { ensureHeadroom, unshare } from "../stack/headroom.js";
import type { Packet } from "../stack/packet.js";
import type { Device } from "./device.js";

export function dropFrame(packet: Packet, reason: DropReason, figure?: number): Fate {
  packet.etherType = etherTypeOf(packet.bytes, packet.data);
  packet.pull(ETHERNET_HEADER_LENGTH);
  packet.hasReachedDevice = true;
  return drop(packet, reason, figure);
}

/** Moves the tag that travels beside the frame into its bytes. There must be room. */
export function pushTag(packet: Packet): void {
  packet.push(VLAN_TAG_LENGTH);
  packet.move(packet.data + VLAN_TAG_LENGTH, packet.data, ETHERNET_TYPE);
  writeOuterTag(packet.bytes, packet.data, packet.vlanTag);
  packet.vlanTag = NO_TAG;
}

/** For a device that cannot leave the tag to the hardware: `validate_xmit_vlan()`. */
export function pushTagOrDrop(packet: Packet): Fate | undefined {
  if (packet.vlanTag === NO_TAG) return undefined;
  const fate = ensureHeadroom(packet, VLAN_TAG_LENGTH, "output");
  if (fate === undefined) pushTag(packet);
  return fate;
}

/** `skb_clone()`. The copy is no input packet, and the caller releases it. */
export function cloneFrame(packet: Packet, headroom: number = packet.headroom): Packet | undefined {
  const copy = packet.machine.packets.copy(packet, headroom);
  if (copy === undefined) return undefined;
  copy.isShared = true;
  copy.original = packet.original;
  copy.tunnelHop = packet.tunnelHop;
  copy.vlanTag = packet.vlanTag;
  copy.priority = packet.priority;
  copy.isFromNic = packet.isFromNic;
  return copy;
}

/** Sends a copy. Without memory for one, it is lost. */
export function transmitClone(packet: Packet, device: Device): void {
  const copy = cloneFrame(packet);
  if (copy === undefined) return;
  // The reference kernel's ports offload no checksum, so `skb_checksum_help()` writes it.
  const fate = packet.isReply && packet.awaitsChecksum ? unshare(copy) : undefined;
  if (fate === undefined) device.transmitFrame(copy);
  // The copy waits in its device's queue.
  packet.isShared ||= copy.isShared;
  packet.machine.packets.release(copy);
}
