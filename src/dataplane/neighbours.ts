import type { Address } from "../config/description.js";
import { IPV4_ADDRESS_LENGTH } from "../wire/address.js";
import { readInt32 } from "../wire/bytes.js";
import { ETHERNET_TYPE } from "../wire/ethernet.js";
import { PrefixEntry, PrefixTable, readKey } from "./prefix-table.js";

export class Neighbour extends PrefixEntry {
  /** Set by every packet sent to it; neighbour discovery clears it to see which entries are worth refreshing. */
  wasUsed = false;
  /** Tells the routes that remember it to look again. */
  isRemoved = false;
  // Its MAC and the device's, as the first three words of a frame.
  private macs0 = 0;
  private macs1 = 0;
  private macs2 = 0;

  constructor(
    address: Address,
    readonly mac: Uint8Array,
    /** From the config, so discovery must leave it alone. */
    readonly isStatic: boolean,
  ) {
    super(address, 8 * address.length, 0);
  }

  setMacs(mac: Uint8Array, deviceMac: Uint8Array): void {
    const both = Uint8Array.of(...mac, ...deviceMac);
    this.mac.set(mac);
    this.macs0 = readInt32(both, 0);
    this.macs1 = readInt32(both, 4);
    this.macs2 = readInt32(both, 8);
  }

  writeEthernetHeader(view: DataView, header: number, etherType: number): void {
    view.setInt32(header, this.macs0);
    view.setInt32(header + 4, this.macs1);
    view.setInt32(header + 8, this.macs2);
    view.setUint16(header + ETHERNET_TYPE, etherType);
  }
}

/** One device's next hops, of both families. */
export class NeighbourTable {
  private ipv6 = new PrefixTable<Neighbour>();
  private ipv4 = new PrefixTable<Neighbour>();
  private readonly entries = new Set<Neighbour>();
  private removals = 0;

  constructor(private readonly deviceMac: Uint8Array) {}

  get size(): number {
    return this.entries.size;
  }

  find(source: Uint8Array | DataView, at: number, addressLength: number): Neighbour | undefined {
    return this.table(addressLength).find(readKey(source, at, addressLength));
  }

  /** Adds an entry or changes a learnt one. Keeps `address`, and a copy of `mac`. */
  set(address: Address, mac: Uint8Array, isStatic = false): Neighbour {
    let neighbour = this.find(address, 0, address.length);
    if (!neighbour) {
      neighbour = new Neighbour(address, Uint8Array.from(mac), isStatic);
      this.entries.add(neighbour);
      this.table(address.length).add(neighbour);
    } else if (neighbour.isStatic) return neighbour;
    neighbour.setMacs(mac, this.deviceMac);
    return neighbour;
  }

  remove(neighbour: Neighbour): void {
    neighbour.isRemoved = true;
    this.entries.delete(neighbour);
    this.table(neighbour.prefix.length).remove(
      neighbour.prefix,
      neighbour.prefixLength,
      (entry) => entry === neighbour,
    );
    // A trie keeps the branches of removed entries, which hosts that come and go would pile up.
    if (++this.removals < 1024 + this.entries.size) return;
    this.removals = 0;
    this.ipv6 = new PrefixTable();
    this.ipv4 = new PrefixTable();
    for (const entry of this.entries) this.table(entry.prefix.length).add(entry);
  }

  private table(addressLength: number): PrefixTable<Neighbour> {
    return addressLength === IPV4_ADDRESS_LENGTH ? this.ipv4 : this.ipv6;
  }
}
