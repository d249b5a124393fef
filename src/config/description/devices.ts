// The part of a config's description that is about one device.
import type { Address, DeviceRef, DeviceSettings, XfrmDeviceConfig } from "../description.js";

export interface DeviceConfig {
  name: string;
  /** Veths and devices that are only named are `ethernet`, and so is a dummy that stands in for a NIC. */
  kind:
    | "ethernet"
    | "loopback"
    | "vrf"
    | "ip6tnl"
    | "xfrm"
    | "dummy"
    | "vlan"
    | "bridge"
    | "bond"
    | "macvlan"
    | "unemulated";
  mac: Uint8Array;
  mtu: number;
  up: boolean;
  /** The table of a `vrf` device. */
  vrfTable?: number;
  /** The VRF, bridge or bond that this one is enslaved to. */
  master?: string;
  /** Of a bridge or bond, in the order in which they joined. */
  members?: string[];
  /** What a VLAN or macvlan sits on. */
  lower?: DeviceRef;
  /** Its `needed_headroom` is at least each of these. */
  inheritedHeadroom?: InheritedHeadroom[];
  vlan?: VlanConfig;
  bridge?: BridgeConfig;
  bridgePort?: BridgePortConfig;
  bond?: BondConfig;
  macvlan?: MacvlanConfig;
  xfrm?: XfrmDeviceConfig;
  /** What a dump calls an `unemulated` device, such as `wireguard`. */
  listedKind?: string;
  /** From `ip neigh add proxy`. Those of lo were given no device, and hold on all. */
  proxies?: Address[];
  /** In the order added, with the link-local address that Linux derives from the MAC, and lo's own. */
  addresses: AddressConfig[];
  neighbours: NeighbourConfig[];
  /** The address lengths for which a permanent neighbour shows that the config lists the link's hosts by hand. */
  listedFamilies?: number[];
  settings: DeviceSettings;
}

export interface AddressConfig {
  address: Address;
  prefixLength: number;
  /** `preferred_lft 0`: source selection avoids it. */
  deprecated: boolean;
}

export interface NeighbourConfig {
  address: Address;
  mac: Uint8Array;
}

/** What the hardware says that `port` needs, and `extra` bytes more. */
export interface InheritedHeadroom {
  port?: DeviceRef;
  extra: number;
}

export interface VlanConfig {
  /** The tag's EtherType. */
  protocol: number;
  id: number;
  /** From a received tag's priority to the packet's, and from the packet's to a sent tag's. Absent means 0. */
  ingressPriorities: Record<number, number>;
  egressPriorities: Record<number, number>;
}

export interface BridgeConfig {
  ageingMilliseconds: number;
  /** Bit N lets frames for 01:80:c2:00:00:0N through. */
  groupForwardMask: number;
}

export interface BridgePortConfig {
  state: "disabled" | "listening" | "learning" | "forwarding" | "blocking";
  learns: boolean;
  floodsUnicast: boolean;
  floodsMulticast: boolean;
  floodsBroadcast: boolean;
  isHairpin: boolean;
  isIsolated: boolean;
  /** It takes frames only from sources that are known to be behind it. */
  isLocked: boolean;
  entries: FdbEntryConfig[];
}

export interface FdbEntryConfig {
  mac: Uint8Array;
  /** Frames for a `local` address go to the bridge itself. Only a `dynamic` one ages. */
  type: "local" | "static" | "dynamic";
  /** Learning does not move it to another port. */
  isSticky: boolean;
}

export interface BondConfig {
  mode: "balance-rr" | "active-backup" | "balance-xor" | "broadcast" | "802.3ad";
  hashPolicy: "layer2" | "layer3+4" | "layer2+3" | "encap2+3" | "encap3+4" | "vlan+srcmac";
  /** `miimon`: without it, active-backup does not notice a dead link. */
  monitorsLinks: boolean;
  /** The member that active-backup prefers. */
  preferred?: string;
  /** `all_slaves_active` */
  receivesOnBackups: boolean;
  minimumLinks: number;
}

export interface MacvlanConfig {
  mode: "private" | "vepa" | "bridge" | "passthru" | "source";
  /** The senders whose frames mode `source` takes. */
  sources: Uint8Array[];
}
