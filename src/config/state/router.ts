// A network namespace while the config runs.
import { sameAddress } from "../../wire/address.js";
import type { Address, HmacKeyConfig, IoamNamespaceConfig, RouteChange } from "../description.js";
import { NameFiles } from "../name-files.js";
import { type Census, CountedMap } from "./census.js";
import type { Device } from "./device.js";
import { IpsecTables } from "./ipsec.js";
import { RouteTable } from "./route-table.js";
import { LabelTable } from "./routing/labels.js";
import { NextHopTable } from "./routing/next-hops.js";
import { removePaths, renamePaths } from "./routing/paths.js";
import { RuleList } from "./routing/rules.js";
import { type Conf, initialConf, initialNamespaceSettings } from "./settings.js";

export class Router {
  readonly name: string;
  readonly devices: Map<string, Device>;
  /** Names that must not make a new device by being used again, and what became of each. */
  readonly formerNames = new Map<string, string>();
  readonly routes: RouteTable;
  readonly rules: RuleList;
  readonly nextHops: NextHopTable;
  readonly labels: LabelTable;
  readonly ipsec: IpsecTables;
  /** The files under /etc/iproute2. All namespaces read those of the initial one. */
  readonly names = new NameFiles();
  readonly settings = initialNamespaceSettings();
  readonly all: Conf = { ...initialConf(), ipv4AcceptSourceRoute: false };
  /** What a device inherits when it is added or moved here. */
  readonly defaults = initialConf();
  /** The settings of devices not named yet. Like real NICs, they were there before the first command. */
  readonly unnamed = initialConf();
  /** Linux passes `ip_forward` on to the devices only when it changes. */
  ipForwardAsWritten?: boolean;
  readonly ioamNamespaces: Map<number, IoamNamespaceConfig>;
  readonly ioamSchemas: Map<number, Uint8Array>;
  readonly hmacKeys: Map<number, HmacKeyConfig>;
  tunnelSource?: Address;
  /** Undoes what a `*` in a sysctl's name did to one folder, by "FOLDER FIELD". */
  readonly globUndos = new Map<string, () => void>();
  private renaming?: string;
  private lastIndex = 0;
  /** A new device has index 0 until it is adopted. */
  private readonly takenIndexes = new Set([0]);
  private lastGateway?: Address;
  /** The devices that have, or once had, an address with this hash. */
  private readonly addressHolders = new Map<number, Set<Device>>();

  constructor(
    name: string,
    readonly census: Census,
  ) {
    this.name = name;
    this.devices = new CountedMap(census, "devices");
    this.routes = new RouteTable(census);
    this.rules = new RuleList(census);
    this.nextHops = new NextHopTable(census, this.routes);
    this.labels = new LabelTable(census);
    this.ipsec = new IpsecTables(census);
    this.ioamNamespaces = new CountedMap(census, "entries");
    this.ioamSchemas = new CountedMap(census, "entries");
    this.hmacKeys = new CountedMap(census, "entries");
  }

  /** A device that moves in keeps its interface index if that is free. */
  adopt(device: Device): void {
    while (this.takenIndexes.has(device.index)) device.index = ++this.lastIndex;
    this.takenIndexes.add(device.index);
    device.router = this;
    this.devices.set(device.name, device);
    this.formerNames.delete(device.name);
    if (device.kind === "vrf") this.rules.noteVrf();
    if (this.renaming === undefined) return;
    renamePaths(this.routes, this.renaming, device.name);
    this.nextHops.renameDevice(this.renaming, device.name);
    this.labels.renameDevice(this.renaming, device.name);
    this.renaming = undefined;
  }

  /** Gives the device the interface index that a dump shows. */
  renumber(device: Device, index: number): void {
    device.index = index;
    this.takenIndexes.add(index);
    this.lastIndex = Math.max(this.lastIndex, index);
  }

  release(device: Device, fate: string): void {
    this.devices.delete(device.name);
    this.takenIndexes.delete(device.index);
    this.formerNames.set(device.name, fate);
    // A renamed device is adopted again at once, and keeps its paths.
    if (fate.startsWith("was renamed")) this.renaming = device.name;
    else {
      removePaths(this.routes, device.name);
      this.labels.removeDevice(device.name);
    }
  }

  /** Returns the net change to routes and rules since the last commit. */
  commit(): RouteChange {
    this.nextHops.commit();
    const rules = this.rules.commit();
    return { router: this.name, ...this.routes.commit(), ...(rules && { rules }) };
  }

  rollBack(): void {
    for (const part of [this.routes, this.rules, this.nextHops]) part.rollBack();
  }

  noteAddress(device: Device, address: Address): void {
    const key = holderKey(address);
    this.addressHolders.set(key, (this.addressHolders.get(key) ?? new Set()).add(device));
  }

  /** The device that has the address, among those of one VRF or of none. */
  ownerOf(address: Address, domainTable: number | undefined, only?: Device): Device | undefined {
    for (const device of this.addressHolders.get(holderKey(address)) ?? []) {
      if (device.router !== this || device.domainTable !== domainTable || (only && device !== only)) continue;
      if (device.addresses.some((own) => sameAddress(own.address, address))) return device;
    }
    return undefined;
  }

  /** Routes come in long runs with one gateway, which then takes memory once. */
  sharedGateway(gateway: Address): Address {
    if (!this.lastGateway || !sameAddress(this.lastGateway, gateway)) this.lastGateway = gateway;
    return this.lastGateway;
  }

  vrfs(): Device[] {
    return [...this.devices.values()].filter((device) => device.kind === "vrf");
  }
}

function holderKey(address: Address): number {
  let hash = 0;
  for (let i = 0; i < address.length; i++) hash = (Math.imul(hash, 257) + address[i]) & 0x3fffffff;
  return hash;
}
