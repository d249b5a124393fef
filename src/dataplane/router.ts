import type { Address, HmacKeyConfig, RouteChange, RouterConfig, RouterSettings } from "../config/description.js";
import { IPV4_ADDRESS_LENGTH, IPV6_ADDRESS_LENGTH } from "../wire/address.js";
import { Counters, TunnelCounters } from "./counters.js";
import { Device, qualifiedName } from "./device.js";
import { Fib } from "./fib.js";
import type { Hardware } from "./hardware.js";
import { addImpliedRoutes } from "./implied-routes.js";
import { RateLimiter } from "./rate-limiter.js";
import type { Route } from "./route.js";
import { IoamNodeData } from "./transit/ioam-trace.js";
import { createTunnel } from "./tunnels/index.js";

/** The state of one network namespace. The functions of the packet path act on it. */
export class Router {
  readonly name: string;
  readonly settings: RouterSettings;
  readonly devices: Device[];
  readonly loopback: Device;
  readonly ip6tnl: Device | undefined;
  readonly ipv6Fib: Fib;
  readonly ipv4Fib: Fib;
  /** Changes with the routes, which empties every dst cache. */
  fibGeneration = 0;
  readonly ioamNamespaces: Map<number, IoamNodeData>;
  readonly hmacKeys: Map<number, HmacKeyConfig>;
  readonly limiter = new RateLimiter();
  /** Numbers the packets that it makes or fragments, where Linux would take a random number. */
  nextIdentification = 1;
  readonly counters = new Counters();
  /** The tunnel routes that a lookup has returned, those since removed included. */
  readonly tunnelRoutes: Route[] = [];
  /** The input packet, by number, whose double reallocation it last counted. */
  latestDouble = -1;
  private readonly devicesByName: Map<string, Device>;

  constructor(
    readonly config: RouterConfig,
    { neededHeadroom }: Hardware,
  ) {
    this.name = config.name;
    this.settings = config.settings;
    const needs = new Map(Object.entries(neededHeadroom));
    this.devices = config.devices.map(
      (device) => new Device(this, device, needs.get(qualifiedName(config.name, device.name)) ?? 0),
    );
    this.devicesByName = new Map(this.devices.map((device) => [device.config.name, device]));
    this.loopback = this.devices[0];
    this.ip6tnl = this.devices.find((device) => device.kind === "ip6tnl");
    this.ipv6Fib = new Fib(this, IPV6_ADDRESS_LENGTH);
    this.ipv4Fib = new Fib(this, IPV4_ADDRESS_LENGTH);
    this.ioamNamespaces = new Map(config.ioamNamespaces.map((ns) => [ns.id, new IoamNodeData(ns, config.settings)]));
    this.hmacKeys = new Map(config.hmacKeys.map((key) => [key.id, key]));
    for (const device of this.devices) {
      const { master } = device.config;
      if (device.kind === "vrf") device.vrf = device;
      else if (master !== undefined) device.vrf = this.device(master);
      addImpliedRoutes(device);
    }
    this.changeRoutes({ removed: [], added: config.routes });
  }

  device(name: string): Device {
    const device = this.devicesByName.get(name);
    if (!device) throw new Error(`the router has no device ${name}`);
    return device;
  }

  fibFor(address: Address): Fib {
    return address.length === IPV4_ADDRESS_LENGTH ? this.ipv4Fib : this.ipv6Fib;
  }

  changeRoutes({ removed, added }: Omit<RouteChange, "router">): void {
    for (const route of removed) this.fibFor(route.prefix).remove(route);
    for (const route of added) this.fibFor(route.prefix).add(route, this.device(route.device));
    this.fibGeneration++;
  }

  buildTunnel(route: Route): void {
    route.isDormant = false;
    route.counters = new TunnelCounters();
    route.tunnel = route.config?.encap && createTunnel(route.config.encap, route);
    this.tunnelRoutes.push(route);
  }
}
