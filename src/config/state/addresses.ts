// What adding and removing an address does to a device and to the routes.
import { maskAddress, prefixCovers, sameAddress } from "../../wire/address.js";
import { type Address, LOCAL_TABLE, MAIN_TABLE, type RouteConfig } from "../description.js";
import { type Family, familyOf } from "../values.js";
import type { Device, DeviceAddress } from "./device.js";
import type { RouteEntry } from "./route-table.js";
import { revivePaths, stopPaths } from "./routing/paths.js";
import { IPV4_FIELDS } from "./settings.js";

const IPV6_CONNECTED_METRIC = 256;

function inSameSubnet(a: DeviceAddress, b: DeviceAddress): boolean {
  return a.prefixLength === b.prefixLength && prefixCovers(a.address, a.prefixLength, b.address);
}

/** The first IPv4 address of a subnet is its primary. */
function isSecondary(device: Device, own: DeviceAddress): boolean {
  return familyOf(own.address) === 4 && device.addresses.find((other) => inSameSubnet(other, own)) !== own;
}

function connectedRoute(device: Device, own: DeviceAddress): RouteConfig | undefined {
  const { address, prefixLength, line } = own;
  const isIpv6 = familyOf(address) === 6;
  if (!own.hasPrefixRoute || (!isIpv6 && prefixLength === 32)) return undefined;
  const route: RouteConfig = {
    line,
    prefix: maskAddress(address, prefixLength),
    prefixLength,
    table: device.domainTable ?? MAIN_TABLE,
    metric: own.metric || (isIpv6 ? IPV6_CONNECTED_METRIC : 0),
    type: "unicast",
    device: device.name,
  };
  if (!isIpv6) route.preferredSource = address;
  if (device.kind !== "loopback") return route;
  // On lo, the rest of an IPv6 prefix is unreachable, while all of an IPv4 prefix is the router's own.
  return isIpv6 ? { ...route, type: "unreachable" } : { ...route, type: "local", table: LOCAL_TABLE };
}

function installedTwin(device: Device, { table, prefix, prefixLength, metric }: RouteConfig): RouteEntry | undefined {
  const isTwin = (route: RouteConfig): boolean =>
    route.device === device.name &&
    route.metric === metric &&
    !route.gateway &&
    !route.encap &&
    !route.source &&
    !route.tos &&
    !route.nextHopId;
  return device.router.routes.withPrefix(table, prefix, prefixLength, isTwin)[0];
}

export function addConnectedRoute(device: Device, own: DeviceAddress): void {
  const route = device.isUp && !isSecondary(device, own) ? connectedRoute(device, own) : undefined;
  if (!route || installedTwin(device, route)) return;
  device.router.routes.add({ route, protocol: "kernel", scope: "link", preference: "medium" });
}

export function removeConnectedRoute(device: Device, own: DeviceAddress): void {
  const route = connectedRoute(device, own);
  const entry = route && installedTwin(device, route);
  if (entry?.protocol === "kernel") device.router.routes.remove(entry);
}

export function addAddress(device: Device, own: DeviceAddress): void {
  device.addresses.push(own);
  device.router.census.addresses++;
  device.router.noteAddress(device, own.address);
  if (familyOf(own.address) === 4) for (const field of IPV4_FIELDS) device.pinnedSettings.add(field);
  if (familyOf(own.address) === 4 && device.isUp) revivePaths(device.router.routes, device.name, 4);
  addConnectedRoute(device, own);
}

/** An IPv6 route outlives its `src`; an IPv4 route does not. */
function forgetSource(device: Device, address: Address): void {
  const { router } = device;
  if (router.ownerOf(address, device.domainTable)) return;
  const usesIt = ({ route }: RouteEntry): boolean => sameAddress(route.preferredSource, address);
  if (familyOf(address) === 4) router.routes.removeWhere(usesIt);
  else for (const { route } of router.routes.all().filter(usesIt)) delete route.preferredSource;
}

export function removeAddress(device: Device, own: DeviceAddress): void {
  if (!device.addresses.includes(own)) return;
  const isIpv4 = familyOf(own.address) === 4;
  const wasPrimary = isIpv4 && !isSecondary(device, own);
  device.addresses = device.addresses.filter((other) => other !== own);
  device.router.census.addresses--;
  const siblings = device.addresses.filter((other) => inSameSubnet(other, own));
  if (wasPrimary || !siblings.some((other) => other.hasPrefixRoute)) removeConnectedRoute(device, own);
  forgetSource(device, own.address);
  if (wasPrimary && siblings.length > 0) {
    const promotes = device.conf.promotesSecondaries || device.router.all.promotesSecondaries;
    if (promotes) addConnectedRoute(device, siblings[0]);
    else for (const sibling of siblings.reverse()) removeAddress(device, sibling);
  }
  if (isIpv4 && !device.addresses.some((other) => familyOf(other.address) === 4)) {
    dropRoutes(device, 4);
    dropNeighbours(device, 4);
  }
}

/** Nexthop objects outlive addresses, but not their link. */
export function dropRoutes(device: Device, family: Family): void {
  stopPaths(device.router.routes, device.name, family);
  if (device.isUp) return;
  for (const end of device.peer ? [device, device.peer] : [device]) end.router.nextHops.removeOfDevice(end.name);
}

export function dropNeighbours(device: Device, family: Family): void {
  for (const [key, { address }] of device.neighbours) if (familyOf(address) === family) device.neighbours.delete(key);
}

/** RFC 4291 appendix A. */
function linkLocalOf(mac: Uint8Array): Address {
  return Uint8Array.of(0xfe, 0x80, 0, 0, 0, 0, 0, 0, mac[0] ^ 2, mac[1], mac[2], 0xff, 0xfe, mac[3], mac[4], mac[5]);
}

/** The addresses that Linux gives a device as it comes up. Its dead paths come back with them. */
export function addAutomaticAddresses(device: Device, line: number): void {
  const add = (address: Address, prefixLength: number, hasPrefixRoute: boolean): void => {
    if (device.addresses.some((own) => sameAddress(own.address, address))) return;
    addAddress(device, {
      address,
      prefixLength,
      deprecated: false,
      line,
      metric: 0,
      hasPrefixRoute,
      isAutomatic: true,
    });
  };
  if (!device.isUp) return;
  revivePaths(device.router.routes, device.name, 4);
  if (device.kind === "loopback") add(Uint8Array.of(127, 0, 0, 1), 8, false);
  if (!device.hasIpv6) return;
  revivePaths(device.router.routes, device.name, 6);
  if (device.kind === "loopback") add(new Uint8Array(16).fill(1, 15), 128, false);
  if (device.kind === "ethernet" && device.conf.generatesLinkLocal) add(linkLocalOf(device.mac), 64, true);
}

/** Until a command brings the device up, its link-local address follows its MAC and addrgenmode. */
export function refreshAutomaticAddresses(device: Device, line: number): void {
  if (device.state !== "assumed") return;
  const linkLocal = device.addresses.find((own) => own.isAutomatic && device.kind === "ethernet");
  if (linkLocal) removeAddress(device, linkLocal);
  addAutomaticAddresses(device, line);
}
