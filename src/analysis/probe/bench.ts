// Runs probes through a config's routers, under any profile and with trial changes that it takes back.
import type { Config, RouteConfig } from "../../config/description.js";
import { POOL_MEMORY } from "../../dataplane/buffer/buffer-pool.js";
import type { Hardware } from "../../dataplane/buffer/hardware.js";
import { KERNELS, type Kernel } from "../../dataplane/buffer/headroom-policy.js";
import type { Device } from "../../dataplane/devices/device.js";
import { type Entrance, Network } from "../../dataplane/network.js";
import type { NextHop } from "../../dataplane/routing/next-hop.js";
import { Arena, regionMemory } from "../../wire/arena.js";
import { Frame } from "../../wire/frame.js";
import { wayUpTo } from "./device-stack.js";
import { LARGEST_PROBE, type ProbePacket, SMALL_PROBE, tagProbe, writeProbe } from "./packet.js";
import { Path } from "./path.js";
import { PathRecorder } from "./path-recorder.js";

export interface AddedRoute {
  router: string;
  route: RouteConfig;
}

export interface Trial {
  kernel: Kernel;
  /** The namespace that the packet enters, and its device there; with none, the router sends the packet itself. */
  router: string;
  ingress: string | undefined;
  packet: ProbePacket;
  /** Ends the recording once the packet is on its way to its inner destination. */
  stopsEarly?: boolean;
  addedRoutes: AddedRoute[];
  rxHeadroom?: number;
  /** Other MTUs for devices of this profile's network. */
  mtus?: Map<Device, number>;
}

/** A changed copy of the route with a lower metric, which takes its packets for the length of a trial. */
export function twinOf({ route: { config }, device, path }: NextHop, changes: Partial<RouteConfig>): AddedRoute[] {
  if (!config) return [];
  const { encap } = changes;
  const paths = config.paths?.map((each) => (encap && each === path ? { ...each, encap } : each));
  return [{ router: device.router.name, route: { ...config, metric: config.metric - 1, paths, ...changes } }];
}

/** A twin that has no other path than this one. */
export function onlyPath(nextHop: NextHop): AddedRoute[] {
  return nextHop.path ? twinOf(nextHop, { paths: [nextHop.path] }) : [];
}

/** A route's first packet, and a later one. */
export interface ColdAndWarm {
  cold: Path;
  warm: Path;
}

const NO_CHANGE = { removed: [], added: [] };

export class Bench {
  private readonly arena = new Arena(regionMemory(2 * LARGEST_PROBE) + KERNELS.length * POOL_MEMORY);
  private readonly frame = new Frame();
  private readonly networks = new Map<Kernel, Network>();

  constructor(
    private readonly config: Config,
    readonly hardware: Hardware,
  ) {
    this.frame.bytes = this.arena.bytes;
    this.frame.start = this.arena.reserve(2 * LARGEST_PROBE);
  }

  network(kernel: Kernel): Network {
    const { config, arena } = this;
    const network =
      this.networks.get(kernel) ??
      new Network(config, { kernel, hardware: { ...this.hardware }, arena, port: { transmit(): void {} } });
    this.networks.set(kernel, network);
    return network;
  }

  run(trial: Trial): ColdAndWarm {
    return this.probe(trial, (send) => ({ cold: send(SMALL_PROBE), warm: send(SMALL_PROBE) }));
  }

  /** `action` may send packets of any size. The first of them finds every dst cache empty. */
  probe<Result>(trial: Trial, action: (send: (size: number) => Path) => Result): Result {
    const lastStop = trial.stopsEarly ? trial.packet.destination : undefined;
    const sender = (trial.packet.outer ?? trial.packet).source;
    return this.during(trial, (network, { router, device }) => {
      const way = device && !device.isPort ? wayUpTo(device) : undefined;
      const entrance = { router: way?.bottom.router ?? router, device: way?.bottom ?? device };
      return action((size) => {
        const path = new Path(router);
        for (const { pathMtus } of network.routers) pathMtus.forget();
        writeProbe(this.frame, trial.packet, size, router);
        if (device && way) tagProbe(this.frame, device.mac, way.tags);
        network.observeWith(new PathRecorder(path, lastStop, sender));
        network.feed(this.frame, entrance);
        network.observeWith(network.journal);
        return path;
      });
    });
  }

  /** Sends `count` packets on a warm cache with nobody listening, and returns the packets per second. */
  time(trial: Trial, count: number): number {
    const { frame } = this;
    return this.during(trial, (network, entrance) => {
      writeProbe(frame, trial.packet, SMALL_PROBE, entrance.router);
      network.feed(frame, entrance);
      const start = performance.now();
      for (let sent = 0; sent < count; sent++) network.feed(frame, entrance);
      return (1000 * count) / (performance.now() - start);
    });
  }

  private during<Result>(trial: Trial, action: (network: Network, entrance: Entrance) => Result): Result {
    const network = this.network(trial.kernel);
    const named = (name: string): Entrance["router"] => {
      const router = network.routers.find((candidate) => candidate.name === name);
      if (!router) throw new Error(`the config has no namespace ${name}`);
      return router;
    };
    const router = named(trial.router);
    const device = trial.ingress === undefined ? undefined : router.device(trial.ingress);
    network.hardware.rxHeadroom = trial.rxHeadroom ?? this.hardware.rxHeadroom;
    // Any change of routes, even none, empties a router's dst caches.
    for (const each of network.routers) each.changeRoutes(NO_CHANGE);
    for (const each of trial.addedRoutes) named(each.router).changeRoutes({ removed: [], added: [each.route] });
    for (const [each, mtu] of trial.mtus ?? []) each.mtu = mtu;
    const result = action(network, { router, device });
    for (const [each] of trial.mtus ?? []) each.mtu = each.config.mtu;
    for (const each of trial.addedRoutes) named(each.router).changeRoutes({ removed: [each.route], added: [] });
    return result;
  }
}
