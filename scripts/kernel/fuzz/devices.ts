// Random devices between the three ports and the links of the address plan.
import { LINKS, type Link } from "./addresses.js";
import type { Features } from "./features.js";
import type { Random } from "./random.js";

/** A link whose `device` may stand on other devices. */
export interface StackedLink extends Link {
  /** Those by which its neighbours' frames can arrive. */
  ports: string[];
  /** The VLAN tags of those frames, outermost first, each as its four bytes on the wire. */
  tags: number[];
  /** Whether a bridge or macvlan looks at their destination MAC. */
  isSwitched: boolean;
  /** The device under its macvlan, unless a bridge has sorted the frames by then. */
  fallback?: string;
}

export interface Topology {
  links: StackedLink[];
  /** They make the devices and bring them up. None if each link is right on its port. */
  commands: string[];
}

export const randomMtu = (random: Random): number => random.pick([1280, 1500, 1500, 2000, 9000]);

class TopologyMaker implements Topology {
  readonly links: StackedLink[] = LINKS.map((link) => ({ ...link, ports: [link.device], tags: [], isSwitched: false }));
  readonly commands: string[] = [];

  constructor(
    private readonly random: Random,
    features: Features,
  ) {
    const joins = (["bridges", "bonds"] as const).filter((feature) => features.has(feature));
    if (joins.length === 0 && !features.has("vlans") && !features.has("macvlans")) return;
    for (const { device, mac } of LINKS) this.add(`ip link set ${device} address ${mac}1 mtu ${randomMtu(random)}`);
    const master = joins.length > 0 && random.chance(70) ? [this.join(random.pick(joins))] : [];
    // The master comes last, or it would race with a port for the first multicast route.
    for (const device of [...LINKS.map((link) => link.device), ...master]) this.add(`ip link set ${device} up`);
    for (const [index, link] of this.links.entries()) {
      if (features.has("vlans") && random.chance(40)) this.addVlans(link, index);
      if (features.has("macvlans") && random.chance(20)) this.addMacvlan(link, index);
    }
  }

  private add(...commands: string[]): void {
    this.commands.push(...commands);
  }

  /** Puts one or two ports, and their links, under a bridge or bond, and returns its name. */
  private join(kind: "bridges" | "bonds"): string {
    const { random } = this;
    const first = random.below(2);
    const joined = this.links.slice(first, first + random.pick([1, 2, 2, 2]));
    const ports = joined.map(({ device }) => device);
    const [{ mac }] = joined;
    const isBridge = kind === "bridges";
    const device = isBridge ? "br0" : "bond0";
    const type = isBridge ? `type bridge ${random.maybe(60, "mcast_snooping 0")}` : this.bondType();
    this.add(
      `ip link add ${device} address ${mac}1 ${type}`,
      ...ports.map((port) => `ip link set ${port} master ${device}`),
    );
    if (isBridge && random.chance(50)) {
      this.add(`bridge fdb add ${mac}2 dev ${random.pick(ports)} master static`);
    }
    for (const link of joined) Object.assign(link, { device, mac, ports, isSwitched: isBridge });
    return device;
  }

  /** Not 802.3ad, which sends nothing until a partner has answered. */
  private bondType(): string {
    const { random } = this;
    const policy = random.pick(["layer2", "layer2+3", "layer3+4", "encap2+3", "encap3+4", "vlan+srcmac"]);
    const mode = random.chance(30) ? "active-backup" : `balance-xor xmit_hash_policy ${policy}`;
    return `mtu ${randomMtu(random)} type bond mode ${mode}`;
  }

  private addVlans(link: StackedLink, index: number): void {
    const { random } = this;
    for (let depth = random.pick([1, 1, 2]); depth > 0; depth--) {
      const isService = random.chance(depth === 2 ? 60 : 10);
      // Two links on one bridge or bond never draw the same id.
      const id = 1000 * index + random.between(1, 999);
      const name = `vlan${index}-${depth}`;
      this.add(
        `ip link add link ${link.device} name ${name} type vlan ${isService ? "protocol 802.1ad" : ""} id ${id}`,
        `ip link set ${name} up`,
      );
      link.device = name;
      link.tags.push((isService ? 0x88a8 : 0x8100) * 0x10000 + id);
    }
  }

  private addMacvlan(link: StackedLink, index: number): void {
    const device = `macvlan${index}`;
    const mac = `02:00:00:00:1${index}:0`;
    const mode = this.random.pick(["bridge", "vepa", "private"]);
    this.add(
      `ip link add link ${link.device} name ${device} address ${mac}1 type macvlan mode ${mode}`,
      `ip link set ${device} up`,
    );
    Object.assign(link, { device, mac, isSwitched: true, fallback: link.isSwitched ? undefined : link.device });
  }
}

export function randomTopology(random: Random, features: Features): Topology {
  return new TopologyMaker(random, features);
}
