import type {
  Address,
  HmacKeyConfig,
  RouteChange,
  RouterConfig,
  RouterSettings,
  RuleConfig,
} from "../../config/description.js";
import { IPV4_ADDRESS_LENGTH, IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import type { Device } from "../devices/device.js";
import { Fib } from "../routing/fib.js";
import { DEFAULT_MULTIPATH_SEED, FlowHasher } from "../routing/multipath.js";
import type { NextHop } from "../routing/next-hop.js";
import { PathMtus } from "../routing/path-mtus.js";
import type { Route } from "../routing/route.js";
import { RateLimiter } from "./rate-limiter.js";

/** The state of one network namespace. The steps of the packet path act on it. */
export class Router {
  readonly name: string;
  readonly settings: RouterSettings;
  /** In interface-index order. */
  readonly devices: Device[] = [];
  readonly ipv6Fib: Fib;
  readonly ipv4Fib: Fib;
  /** The next hop of a packet that has not been routed yet. */
  nowhere!: NextHop;
  /** Changes with the routes, which empties every dst cache. */
  fibGeneration = 0;
  readonly hmacKeys: Map<number, HmacKeyConfig>;
  readonly pathMtus = new PathMtus();
  readonly limiter = new RateLimiter();
  /** Numbers the packets that it makes or fragments, where Linux would take a random number. */
  nextIdentification = 1;
  private flowHasher: FlowHasher | undefined = undefined;
  private readonly devicesByName = new Map<string, Device>();

  constructor(
    readonly config: RouterConfig,
    /** The position in `Network.routers`. */
    readonly index: number,
    buildNextHop: (router: Router, route: Route) => NextHop,
  ) {
    this.name = config.name;
    this.settings = config.settings;
    this.ipv6Fib = new Fib(IPV6_ADDRESS_LENGTH, (route) => buildNextHop(this, route));
    this.ipv4Fib = new Fib(IPV4_ADDRESS_LENGTH, (route) => buildNextHop(this, route));
    this.hmacKeys = new Map(config.hmacKeys.map((key) => [key.id, key]));
  }

  get loopback(): Device {
    return this.devices[0];
  }

  /** Made on first use, since it is large and most routers have no multipath route. */
  get hasher(): FlowHasher {
    this.flowHasher ??= new FlowHasher(this.settings.multipathSeed ?? DEFAULT_MULTIPATH_SEED);
    return this.flowHasher;
  }

  addDevice(device: Device): void {
    this.devices.push(device);
    this.devicesByName.set(device.config.name, device);
  }

  findDevice(name: string): Device | undefined {
    return this.devicesByName.get(name);
  }

  device(name: string): Device {
    const device = this.findDevice(name);
    if (!device) throw new Error(`the router has no device ${name}`);
    return device;
  }

  changeRoutes({ removed, added, rules }: Omit<RouteChange, "router">): void {
    if (rules) this.setRules(rules);
    for (const route of removed) this.fibFor(route.prefix).remove(route);
    for (const route of added) this.fibFor(route.prefix).add(route);
    this.fibGeneration++;
  }

  private setRules(rules: RuleConfig[]): void {
    const findDevice = (name: string): Device | undefined => this.findDevice(name);
    const ofFamily = (wanted: 4 | 6): RuleConfig[] => rules.filter(({ family }) => family === wanted);
    this.ipv6Fib.setRules(ofFamily(6), findDevice);
    this.ipv4Fib.setRules(ofFamily(4), findDevice);
  }

  fibFor(address: Address): Fib {
    return address.length === IPV4_ADDRESS_LENGTH ? this.ipv4Fib : this.ipv6Fib;
  }
}
