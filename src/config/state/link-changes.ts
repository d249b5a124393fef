// The side effects that Linux attaches to a change of a link.
import { familyOf, isLinkLocal } from "../values.js";
import {
  addAutomaticAddresses,
  addConnectedRoute,
  dropNeighbours,
  dropRoutes,
  refreshAutomaticAddresses,
  removeAddress,
} from "./addresses.js";
import type { Device, DeviceAddress } from "./device.js";

function stopIpv6(device: Device, keeps: (own: DeviceAddress) => boolean): void {
  dropRoutes(device, 6);
  for (const own of device.addresses) if (familyOf(own.address) === 6 && !keeps(own)) removeAddress(device, own);
}

export function bringDown(device: Device): void {
  if (device.state === "down") return;
  const wasRunning = device.state === "up";
  const keepsGlobal = (device.router.all.keepAddressesOnDown || device.conf.keepAddressesOnDown) > 0;
  device.state = "down";
  stopIpv6(device, (own) => !own.isAutomatic && (!wasRunning || (keepsGlobal && !isLinkLocal(own.address))));
  dropRoutes(device, 4);
  if (wasRunning) device.neighbours.clear();
}

export function bringUp(device: Device, line: number, state: "up" | "assumed" = "up"): void {
  if (device.state === "up") return;
  const wasDown = device.state === "down";
  device.state = state;
  if (wasDown) for (const own of device.addresses) addConnectedRoute(device, own);
  addAutomaticAddresses(device, line);
}

/** Runs `change` with the device down, and then restores its state. */
export function whileDown(device: Device, line: number, change: () => void): void {
  const { state } = device;
  bringDown(device);
  change();
  if (state !== "down") bringUp(device, line, state);
}

export function setMaster(device: Device, master: Device | undefined, line: number): void {
  if (device.master === master) return;
  whileDown(device, line, () => {
    device.master = master;
  });
}

export function setMac(device: Device, mac: Uint8Array, line: number): void {
  device.mac = mac;
  device.neighbours.clear();
  refreshAutomaticAddresses(device, line);
}

/** Runs a change that may turn IPv6 on or off on the device. */
export function switchingIpv6(device: Device, line: number, change: () => void): void {
  const hadIpv6 = device.hasIpv6;
  change();
  if (device.hasIpv6 === hadIpv6) return;
  if (hadIpv6) {
    stopIpv6(device, () => false);
    dropNeighbours(device, 6);
  } else addAutomaticAddresses(device, line);
}

export function setMtu(device: Device, mtu: number, line: number): void {
  const previous = device.mtu;
  if (mtu === previous) return;
  switchingIpv6(device, line, () => {
    device.mtu = mtu;
  });
  // An IPv6 route's own MTU follows the device's down, and up again if it was the device's.
  for (const { route, mtuIsLocked } of device.router.routes.all()) {
    if (route.mtu === undefined || mtuIsLocked || route.device !== device.name) continue;
    if (familyOf(route.prefix) === 6 && (route.mtu > mtu || route.mtu === previous)) route.mtu = mtu;
  }
}
