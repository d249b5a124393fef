import { BOND_HASHES, type BondHash } from "../../../wire/bond-hash.js";
import { etherTypeOf } from "../../../wire/ethernet.js";
import { isVlanType } from "../../../wire/vlan.js";
import { drop, type Fate } from "../../stack/fate.js";
import type { Packet } from "../../stack/packet.js";
import type { Device, DeviceFinder } from "../device.js";
import { dropFrame, transmitClone } from "../frames.js";
import { passUp } from "../receive.js";
import { StackedDevice } from "./stacked-device.js";

/** Several links as one. An 802.3ad bond acts as if all its live links had negotiated one aggregate. */
export class Bond extends StackedDevice {
  override readonly isMultiqueue = true;
  private readonly bond = this.required(this.config.bond);
  private readonly hash: BondHash = BOND_HASHES[this.bond.hashPolicy];
  private knownSenders: Device[] | undefined;
  private turn = 0;

  override get hasCarrier(): boolean {
    const { mode, minimumLinks } = this.bond;
    return this.isUp && this.senders.length >= Math.max(1, mode === "802.3ad" ? minimumLinks : 0);
  }

  /** The members that frames may leave by. Links do not change while packets run. */
  private get senders(): Device[] {
    this.knownSenders ??= this.findSenders();
    return this.knownSenders;
  }

  private findSenders(): Device[] {
    const { mode, monitorsLinks, preferred } = this.bond;
    const live = this.lowers.filter((member) => member.hasCarrier);
    if (mode !== "active-backup") return live;
    const candidates = monitorsLinks ? live : this.lowers;
    const active = candidates.find(({ config }) => config.name === preferred);
    return active ? [active] : candidates.slice(0, 1);
  }

  override connect(find: DeviceFinder): void {
    super.connect(find);
    for (const name of this.config.members ?? []) {
      const member = this.router.device(name);
      this.stackOn(member);
      member.takeFrame = (packet) => this.receive(packet, member);
    }
  }

  /** `bond_handle_frame()` */
  private receive(packet: Packet, member: Device): Fate {
    const { mode, receivesOnBackups } = this.bond;
    const isBackup = mode === "active-backup" && !receivesOnBackups && member !== this.senders[0];
    return isBackup ? drop(packet, "backup-link") : passUp(packet, this);
  }

  /** `bond_start_xmit()` */
  override transmitFrame(packet: Packet): Fate {
    if (!this.hasCarrier) return dropFrame(packet, "device-down");
    const { senders } = this;
    const { mode } = this.bond;
    if (mode === "broadcast") for (let i = 0; i < senders.length - 1; i++) transmitClone(packet, senders[i]);
    const member = senders[this.pick(packet) % senders.length];
    packet.machine.observer.noted?.(packet, "bond", `${this.name} (${mode}) sends by ${member.name}`);
    return member.transmitFrame(packet);
  }

  private pick(packet: Packet): number {
    const { bytes, data, tail, vlanTag, view, machine } = packet;
    const { mode } = this.bond;
    if (mode === "balance-xor" || mode === "802.3ad") return this.hashFor(packet)(bytes, data, tail, vlanTag, view);
    return mode === "balance-rr" && !machine.clock.isTimeless ? ++this.turn : this.senders.length - 1;
  }

  /** Linux's dissector looks for a routed packet's inner tag where its IP header is, and so finds no addresses. */
  private hashFor({ bytes, data, etherType }: Packet): BondHash {
    const isTaggedHere = isVlanType(etherTypeOf(bytes, data)) && !isVlanType(etherType);
    return isTaggedHere && this.bond.hashPolicy.startsWith("encap") ? BOND_HASHES.layer2 : this.hash;
  }
}
