// One network for each kernel profile being compared, fed the same packets.
import type { Config } from "../config/description.js";
import type { Device } from "../dataplane/device.js";
import type { Kernel } from "../dataplane/headroom-policy.js";
import { Network, type NetworkOptions, type Port } from "../dataplane/network.js";
import type { Router } from "../dataplane/router.js";
import { asUsageError, UsageError } from "./errors.js";

const NOWHERE: Port = { transmit(): void {} };

/** All profiles send the same bytes, so only the first network gets `options.port`, and the others `otherPort`. */
export function createNetworks(
  config: Config,
  kernels: Kernel[],
  options: Omit<NetworkOptions, "kernel">,
  otherPort: Port = NOWHERE,
): Network[] {
  return asUsageError(() =>
    kernels.map((kernel, i) => new Network(config, { ...options, kernel, port: i === 0 ? options.port : otherPort })),
  );
}

/** Where packets enter: by a device, or made by the router itself. */
export interface Entrance {
  router: Router;
  device: Device | undefined;
}

/** `DEV`, `NS:DEV`, `local` or `NS:local`; by default the device that the config names first. */
export function findEntrance(network: Network, name: string | undefined): Entrance {
  const namespace = name?.match(/^(.+):local$/)?.[1];
  if (namespace !== undefined) {
    const router = network.routers.find((candidate) => candidate.name === namespace);
    if (!router) throw new UsageError(`${network.config.file} has no namespace ${JSON.stringify(namespace)}`);
    return { router, device: undefined };
  }
  const device = asUsageError(() => network.device(name === "local" ? undefined : name));
  return { router: device.router, device: name === "local" ? undefined : device };
}
