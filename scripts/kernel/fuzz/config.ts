// A random router that Linux accepts, with every tunnel and role.
import * as plan from "./addresses.js";
import type { Random } from "./random.js";

const VRF_TABLE = 100;
const PLAIN_TABLE = 200;
const SEG6_MODES = ["encap", "encap.red", "l2encap", "l2encap.red", "inline"];

class ConfigMaker {
  private readonly lines: string[] = [];
  /** The device that is enslaved to the VRF, if there is one. */
  private readonly member: string | undefined;

  constructor(private readonly random: Random) {
    this.member = random.chance(35) ? random.pick(["eth0", "eth2", "eth2"]) : undefined;
  }

  make(): string {
    this.addDevices();
    this.addRoles();
    this.addPlainRoutes();
    for (let i = 0; i < plan.TUNNEL_ROUTES; i++) this.addRoute(6, `${plan.tunnelPrefix(i)}/64`, this.ipv6Encap());
    for (let i = 0; i < plan.IPV4_ROUTES; i++) this.addRoute(4, `${plan.ipv4Prefix(i)}0/24`, this.ipv4Encap());
    for (let i = 0; i < plan.SIDS; i++) {
      this.add(`ip -6 route add ${plan.sid(i)}/48 encap seg6local action ${this.behaviour()} dev eth1`);
    }
    return `${this.lines.join("\n")}\n`;
  }

  private add(...lines: string[]): void {
    for (const line of lines) if (line !== "") this.lines.push(line.replace(/ +/g, " ").trim());
  }

  private set(percent: number, key: string, value: number | string): void {
    this.add(this.random.maybe(percent, `sysctl -w net.${key}=${value}`));
  }

  private addDevices(): void {
    const { random, member } = this;
    this.set(100, "ipv6.conf.all.forwarding", 1);
    this.set(100, "ipv4.ip_forward", 1);
    if (member) {
      this.add(
        `ip link add blue type vrf table ${VRF_TABLE}`,
        "ip link set blue up",
        `ip link set ${member} master blue`,
      );
      this.set(100, "vrf.strict_mode", 1);
    }
    for (const { device, mac, ipv6, ipv4 } of plan.LINKS) {
      this.add(
        `ip link set ${device} address ${mac}1 mtu ${random.pick([1280, 1500, 1500, 2000, 9000])} up`,
        `ip -6 addr add ${ipv6}1/64 dev ${device}`,
        random.maybe(
          25,
          `ip -6 addr add fc00:${random.below(3)}::${device.slice(-1)}:a/${random.pick([128, 127])} dev ${device}`,
        ),
        `ip addr add ${ipv4}1/24 dev ${device}`,
        ...[`${ipv6}2`, "fe80::2", `${ipv4}2`].map((address) => `ip neigh add ${address} lladdr ${mac}2 dev ${device}`),
      );
    }
    this.add(
      random.maybe(20, "ip -6 addr add fc01::ffff/128 dev lo"),
      random.maybe(50, "ip link set ip6tnl0 addrgenmode none\nip link set ip6tnl0 up"),
    );
  }

  private addRoles(): void {
    const { random } = this;
    this.set(80, "ipv6.ioam6_id", random.below(1 << 24));
    this.set(80, "ipv6.ioam6_id_wide", random.below(2 ** 32) * 1000);
    this.set(30, "ipv6.seg6_flowlabel", -1);
    for (const device of ["all", "lo", "eth0", "eth1", "eth2", ...(this.member ? ["blue"] : [])]) {
      this.set(device === "all" ? 95 : 85, `ipv6.conf.${device}.seg6_enabled`, 1);
      this.set(device === "all" ? 95 : 85, `ipv6.conf.${device}.rpl_seg_enabled`, 1);
      if (device === "all") continue;
      this.set(75, `ipv6.conf.${device}.ioam6_enabled`, 1);
      this.set(70, `ipv6.conf.${device}.ioam6_id`, random.below(1 << 16));
      this.set(70, `ipv6.conf.${device}.ioam6_id_wide`, random.below(2 ** 31));
      this.set(15, `ipv6.conf.${device}.seg6_require_hmac`, random.pick([-1, 1]));
      this.set(15, `ipv6.conf.${device}.hop_limit`, random.between(2, 255));
    }
    const [namespace] = plan.IOAM_NAMESPACES;
    this.add(
      `ip ioam namespace add ${namespace} ${random.maybe(70, `data 0x${random.bytes(4).toString("hex")}`)}` +
        random.maybe(70, ` wide 0x${random.bytes(8).toString("hex")}`),
      `ip ioam schema add 777 ${"schema-of-some-length".slice(0, random.between(1, 21))}`,
      random.maybe(60, `ip ioam namespace set ${namespace} schema 777`),
      random.maybe(25, "ip sr tunsrc set 2001:db8:ff::5"),
      ...plan.HMAC_KEYS.map(({ id, algorithm, secret }) => `echo ${secret} | ip sr hmac set ${id} ${algorithm}`),
    );
  }

  /** A next hop by a device outside the VRF, or by its member. */
  private nextHop(family: 4 | 6, isInVrf = false): string {
    const link = this.random.pick(plan.LINKS.filter(({ device }) => (device === this.member) === isInVrf));
    const gateway = family === 4 ? `${link.ipv4}2` : this.random.chance(20) ? "fe80::2" : `${link.ipv6}2`;
    return `via ${gateway} dev ${link.device}`;
  }

  private addPlainRoutes(): void {
    const { random } = this;
    const mtu = (): string => random.maybe(15, `mtu ${random.maybe(30, "lock")} ${random.pick([1280, 1400])}`);
    this.add(
      `ip -6 route add fc00::/16 ${this.nextHop(6)} ${mtu()}`,
      `ip -6 route add fc01::/16 ${this.nextHop(6)} ${mtu()}`,
      random.maybe(30, `ip -6 route add fc00::/16 ${this.nextHop(6)} metric 7`),
      random.maybe(25, `ip -6 route add default ${this.nextHop(6)}`),
      ...["blackhole", "unreachable", "prohibit"].map((type, i) => `ip -6 route add ${type} fd0${i}::/16`),
      `ip -6 route add ${random.pick(["default", "fc00::/16"])} ${this.nextHop(6)} table ${PLAIN_TABLE}`,
    );
    if (!this.member) return;
    this.add(
      `ip -6 route add ${random.pick(["default", "fc00::/16"])} ${this.nextHop(6, true)} table ${VRF_TABLE}`,
      `ip route add 198.51.0.0/22 ${this.nextHop(4, true)} table ${VRF_TABLE}`,
    );
  }

  private addRoute(family: 4 | 6, prefix: string, encap: string): void {
    const { random } = this;
    const needsGateway = encap === "" || encap.startsWith("encap mpls");
    const nextHop = needsGateway || random.chance(65) ? this.nextHop(family) : `dev eth${random.below(3)}`;
    const table = this.member ? random.maybe(20, `table ${VRF_TABLE}`) : "";
    const mtu = random.maybe(10, `mtu ${random.pick(family === 4 ? [576, 1300] : [1280, 1400])}`);
    this.add(
      `ip -${family} route add ${prefix} ${encap} ${table ? nextHop.replace(/^via (?!fe80)(.*)/, "via $1 onlink") : nextHop} ${mtu} ${table}`,
    );
  }

  private segments(): string {
    const { random } = this;
    const count = random.weighted([3, () => random.between(1, 3)], [2, () => random.between(4, 22)]);
    return random.list(count, () => plan.nextAddress(random)).join(",");
  }

  /** Linux refuses a path that comes back to the router a third time. */
  private rplHops(): string {
    const hops = this.segments();
    return hops.split(/2001:db8:[abc]::1\b/).length > 3 ? this.rplHops() : hops;
  }

  private signedSegments(): string {
    return `segs ${this.segments()} ${this.random.maybe(15, `hmac ${this.random.pick([7, 7, 1001, 1001, 5])}`)}`;
  }

  private ioam(): string {
    const { random } = this;
    const mode = random.pick(["inline", "encap", "auto"]);
    const ends = mode === "inline" ? "" : `tundst ${plan.nextAddress(random)}`;
    const frequency = random.maybe(25, `freq ${random.between(1, 2)}/${random.between(2, 4)}`);
    const type = ((random.between(1, 0xfff) << 12) | (random.chance(40) ? 2 : 0)).toString(16);
    const trace = `type 0x${type} ns ${random.pick([123, 123, 123, 7])} size ${4 * random.between(1, 61)}`;
    return `encap ioam6 ${frequency} mode ${mode} ${ends} trace prealloc ${trace}`;
  }

  private mpls(): string {
    const { random } = this;
    const labels = random.list(random.between(1, 6), () => random.between(16, 0xfffff)).join("/");
    return `encap mpls ${labels} ${random.maybe(40, `ttl ${random.between(1, 255)}`)}`;
  }

  private ipv6Encap(): string {
    const { random } = this;
    const checksumMode = random.pick(["no-action", "adj-transport", "neutral-map", "neutral-map-auto"]);
    const hook = random.maybe(30, "hook-type input");
    return random.weighted(
      [6, () => `encap seg6 mode ${random.pick(SEG6_MODES)} ${this.signedSegments()}`],
      [4, () => this.ioam()],
      [2, () => `encap rpl segs ${this.rplHops()}`],
      [1, () => this.mpls()],
      [1, () => `encap ila fc00:0:77:${random.below(99)} csum-mode ${checksumMode} ident-type luid ${hook}`],
      [1, () => ""],
    );
  }

  private ipv4Encap(): string {
    const { random } = this;
    return random.weighted(
      [3, () => `encap seg6 mode ${random.pick(SEG6_MODES.slice(0, -1))} ${this.signedSegments()}`],
      [1, () => this.mpls()],
      [2, () => ""],
    );
  }

  private behaviour(): string {
    const { random } = this;
    const link = random.pick(plan.LINKS);
    const csid = random.maybe(35, `flavors next-csid lblen 32 nflen ${random.pick([16, 32])}`);
    const table = random.pick([PLAIN_TABLE, PLAIN_TABLE, VRF_TABLE, 254]);
    return random.weighted(
      [3, () => `End ${csid}`],
      [2, () => `End.X nh6 ${random.chance(70) ? `${link.ipv6}2` : plan.nextAddress(random)} ${csid}`],
      [1, () => `End.T table ${table}`],
      [1, () => `End.DX2 oif ${link.device}`],
      [1, () => `End.DX4 nh4 ${random.pick([`${link.ipv4}2`, "0.0.0.0", `${plan.ipv4Prefix(1)}9`])}`],
      [2, () => `End.DX6 nh6 ${random.pick([`${link.ipv6}2`, "::"])}`],
      [2, () => `End.DT6 table ${table}`],
      [this.member ? 6 : 0, () => `${random.pick(["End.DT4", "End.DT6", "End.DT46"])} vrftable ${VRF_TABLE}`],
      [3, () => `${random.pick(["End.B6", "End.B6.Encaps"])} srh ${this.signedSegments()}`],
    );
  }
}

export function randomConfig(random: Random): string {
  return new ConfigMaker(random).make();
}
