import { ETHERNET_HEADER_LENGTH, etherTypeOf } from "../../wire/ethernet.js";
import type { Frame } from "../../wire/frame.js";
import { isVlanType, NO_TAG, VLAN_TAG_LENGTH } from "../../wire/vlan.js";
import { drop, end, type Fate } from "../stack/fate.js";
import type { Packet } from "../stack/packet.js";
import type { Device } from "./device.js";
import { EthernetDevice, pullEthernetHeader } from "./ethernet.js";
import { cloneFrame, pushTag } from "./frames.js";

/** A device whose frames reach a wire: a network card, or one end of a veth pair. */
export class Nic extends EthernetDevice {
  override readonly isPort = true;
  override readonly hasWire = true;

  override transmitFrame(packet: Packet): Fate {
    const { machine, isInput, original } = packet;
    const { peer } = this;
    if (this.isUp === false || (peer !== undefined && !peer.isUp)) return drop(packet, "device-down");
    if (original === undefined && !machine.waitingCopies.isEmpty) machine.waitingCopies.sendAll();
    machine.observer.transmitted?.(packet, this);
    end(packet, "forwarded");
    if (original === undefined) this.send(packet, isInput);
    else this.sendLater(packet, original, isInput);
    return "forwarded";
  }

  /** Apart from `transmitFrame`, where the closure would cost every packet an allocation. */
  private sendLater(copy: Packet, original: Packet, isInput: boolean): void {
    copy.machine.waitingCopies.add(copy, original, () => this.send(copy, isInput));
  }

  private send(packet: Packet, isInput: boolean): void {
    if (packet.vlanTag === NO_TAG) this.putOnWire(packet, isInput);
    else this.putOnWireTagged(packet, isInput);
  }

  private putOnWire(packet: Packet, isInput: boolean): void {
    const frame = packet.machine.frameOf(packet);
    packet.machine.port.transmit(this, frame);
    if (this.peer !== undefined) crossLink(packet, frame, this.peer, isInput);
  }

  /** The hardware inserts the outer tag, so a lack of headroom costs Linux no reallocation. */
  private putOnWireTagged(packet: Packet, isInput: boolean): void {
    const roomy = packet.headroom >= VLAN_TAG_LENGTH ? packet : cloneFrame(packet, VLAN_TAG_LENGTH);
    if (roomy === undefined) return;
    pushTag(roomy);
    this.putOnWire(roomy, isInput);
    if (roomy !== packet) packet.machine.packets.release(roomy);
  }
}

/** The other end gets a new buffer, as from a NIC. A frame for which there is none is lost on the wire. */
function crossLink({ machine }: Packet, frame: Frame, peer: Device, isInput: boolean): void {
  const packet = machine.packets.load(frame, peer.router, machine.hardware.rxHeadroom);
  if (packet === undefined) return;
  packet.isInput = isInput;
  // The outer tag does not count, and `is_skb_forwardable()` allows every frame the room of one more.
  const tags = (isVlanType(etherTypeOf(frame.bytes, frame.start)) ? 2 : 1) * VLAN_TAG_LENGTH;
  if (frame.wireLength - ETHERNET_HEADER_LENGTH - tags > peer.mtu) {
    pullEthernetHeader(packet, peer, false) ?? drop(packet, "too-big", peer.mtu);
  } else pullEthernetHeader(packet, peer, true) ?? machine.backlog.add(packet);
  machine.packets.release(packet);
}
