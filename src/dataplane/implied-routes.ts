// The routes that Linux adds by itself for a device and its addresses, apart from the connected ones.
import { type Address, LOCAL_TABLE } from "../config/description.js";
import { maskAddress } from "../wire/address.js";
import { isUnspecified } from "../wire/ipv6.js";
import type { Device } from "./device.js";
import { Route, type RouteKind } from "./route.js";

const ALL_MULTICAST = Uint8Array.of(0xff, ...new Array(15).fill(0));

export function addImpliedRoutes(device: Device): void {
  const table = device.vrf?.config.vrfTable ?? LOCAL_TABLE;
  const add = (kind: RouteKind, prefix: Address, length: number): void =>
    device.router
      .fibFor(prefix)
      .table(table)
      .add(new Route(kind, prefix, length, device));

  // A VRF's tables exist even while they are empty.
  device.router.ipv6Fib.table(table);
  device.router.ipv4Fib.table(table);
  if (device.kind === "ethernet" && device.isUp && !device.settings.ipv6Disabled) add("multicast", ALL_MULTICAST, 8);
  for (const { address, prefixLength } of device.ipv6Addresses) {
    add("local", address, 128);
    // The subnet-router anycast address, RFC 4291 section 2.6.1 and RFC 6164.
    const subnet = maskAddress(address, prefixLength);
    if (device.settings.ipv6Forwarding && prefixLength < 127 && !isUnspecified(subnet, 0)) add("anycast", subnet, 128);
  }
  for (const { address, prefixLength } of device.ipv4Addresses) {
    add("local", address, 32);
    if (device.kind === "loopback") add("local", maskAddress(address, prefixLength), prefixLength);
    const mask = maskAddress(Uint8Array.of(255, 255, 255, 255), prefixLength);
    const broadcast = address.map((byte, i) => byte | ~mask[i]);
    if (prefixLength < 31) add("broadcast", broadcast, 32);
  }
}
