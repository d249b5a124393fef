// The side effects that Linux attaches to a change of a link.
import { sameAddress } from "../../wire/address.js";
import { familyOf, isLinkLocal } from "../values.js";
import {
  addAutomaticAddresses,
  addConnectedRoute,
  dropNeighbours,
  dropRoutes,
  refreshAutomaticAddresses,
  removeAddress,
} from "./addresses.js";
import { type Device, type DeviceAddress, ETHERNET_MTU, MIN_IPV6_MTU } from "./device.js";
import { ipv4Part } from "./settings.js";

function stopIpv6(device: Device, keeps: (own: DeviceAddress) => boolean): void {
  dropRoutes(device, 6);
  for (const own of device.addresses) if (familyOf(own.address) === 6 && !keeps(own)) removeAddress(device, own);
}

function survivesDown({ router, conf }: Device, own: DeviceAddress): boolean {
  const keeps = (router.all.keepAddressesOnDown || conf.keepAddressesOnDown) > 0;
  return keeps && !own.isAutomatic && !isLinkLocal(own.address);
}

/** The VLANs that go up and down with a device. */
function boundVlans({ uppers }: Device): Device[] {
  return [...uppers].filter(({ vlan }) => vlan && !vlan.isLoose);
}

export function bringDown(device: Device): void {
  if (device.state === "down") return;
  const wasRunning = device.state === "up";
  device.state = "down";
  stopIpv6(device, (own) => (wasRunning ? survivesDown(device, own) : !own.isAutomatic));
  dropRoutes(device, 4);
  if (wasRunning) for (const entries of [device.neighbours, device.proxies]) entries.clear();
  for (const vlan of boundVlans(device)) bringDown(vlan);
}

export function bringUp(device: Device, line: number, state: "up" | "assumed" = "up"): void {
  if (device.state === "up") return;
  const wasDown = device.state === "down";
  device.state = state;
  if (wasDown) for (const own of device.addresses) addConnectedRoute(device, own);
  addAutomaticAddresses(device, line);
  for (const vlan of boundVlans(device)) bringUp(vlan, line, state);
}

/** Runs `change` with the device down, and then restores its state. */
export function whileDown(device: Device, line: number, change: () => void): void {
  const { state } = device;
  bringDown(device);
  change();
  if (state !== "down") bringUp(device, line, state);
}

export function setVrf(device: Device, master: Device | undefined, line: number): void {
  if (device.master === master) return;
  whileDown(device, line, () => {
    // Even a device that was down already loses its IPv6 addresses.
    stopIpv6(device, (own) => survivesDown(device, own));
    device.master = master;
  });
}

export function setMac(device: Device, mac: Uint8Array, line: number): void {
  device.mac = mac;
  device.neighbours.clear();
  refreshAutomaticAddresses(device, line);
  passOnMac(device, line);
}

export function inheritMac(device: Device, mac: Uint8Array, line: number): void {
  if (!sameAddress(device.mac, mac)) setMac(device, mac, line);
}

/** To the devices that follow this one's MAC. */
export function passOnMac(device: Device, line: number): void {
  for (const upper of device.uppers) {
    if ((upper.vlan && !upper.chosen.mac) || upper.macvlan?.mode === "passthru") inheritMac(upper, device.mac, line);
  }
  if (device.bond) for (const member of device.members) inheritMac(member, device.mac, line);
  if (device.macvlan?.mode === "passthru" && device.lower) inheritMac(device.lower, device.mac, line);
  if (device.master?.bridge) followPorts(device.master, line);
}

/** A bridge has the lowest MAC and MTU of its ports, until a command sets its own. */
export function followPorts(bridge: Device, line: number): void {
  const ports = [...bridge.members];
  const [lowestMac] = ports.map(({ mac }) => mac).sort(Buffer.compare);
  if (!bridge.chosen.mac && lowestMac) inheritMac(bridge, lowestMac, line);
  if (!bridge.chosen.mtu) setMtu(bridge, lowestMac ? Math.min(...ports.map(({ mtu }) => mtu)) : ETHERNET_MTU, line);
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
    // Linux discards the IPv6 settings along with IPv6, and starts again from the defaults.
    if (previous < MIN_IPV6_MTU) device.conf = { ...device.router.defaults, ...ipv4Part(device.conf) };
  });
  // An IPv6 route's own MTU follows the device's down, and up again if it was the device's.
  for (const { route } of device.router.routes.all()) {
    if (route.mtu === undefined || route.mtuLocked || route.device !== device.name) continue;
    if (familyOf(route.prefix) === 6 && (route.mtu > mtu || route.mtu === previous)) route.mtu = mtu;
  }
  for (const upper of device.uppers) if (upper.mtu > mtu) setMtu(upper, mtu, line);
  if (device.bond) for (const member of device.members) setMtu(member, mtu, line);
  if (device.master?.bridge) followPorts(device.master, line);
}
