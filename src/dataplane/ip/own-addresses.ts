import type { Address } from "../../config/description.js";
import { IPV4_ADDRESS_LENGTH, IPV6_ADDRESS_LENGTH, maskAddress } from "../../wire/address.js";
import { addressScope, isUnspecified, SCOPE_LINK } from "../../wire/ipv6.js";
import type { Device } from "../devices/device.js";
import { PrefixEntry, PrefixTable, readKey } from "../routing/prefix-table.js";
import { derived } from "../stack/derived.js";
import type { Router } from "../stack/router.js";

class OwnAddress extends PrefixEntry {
  readonly devices = new Set<Device>();
  readonly vrfs = new Set<Device | undefined>();
}

function tableOf({ devices }: Router, addressesOf: (device: Device) => Address[]): PrefixTable<OwnAddress> {
  const table = new PrefixTable<OwnAddress>();
  for (const device of devices) {
    for (const address of addressesOf(device)) {
      const entry = table.find(readKey(address, 0, address.length)) ?? new OwnAddress(address, 8 * address.length, 0);
      if (entry.devices.size === 0) table.add(entry);
      entry.devices.add(device);
      entry.vrfs.add(device.vrf);
    }
  }
  return table;
}

const ipv6TableOf = derived((router: Router) =>
  tableOf(router, (device) => device.ipv6Addresses.map((own) => own.address)),
);
const ipv4TableOf = derived((router: Router) =>
  tableOf(router, (device) => device.ipv4Addresses.map((own) => own.address)),
);
const anycastTableOf = derived((router: Router) => tableOf(router, anycastAddressesOf));

/**
 * The router's IPv6 address equal to the one at `at`. With a `device`, it must be valid there: same VRF, same link.
 * This is `ipv6_chk_addr()`.
 */
export function findOwnAddress(router: Router, bytes: Uint8Array, at: number, device?: Device): Address | undefined {
  const entry = ipv6TableOf(router).find(readKey(bytes, at, IPV6_ADDRESS_LENGTH));
  if (entry === undefined || device === undefined) return entry?.prefix;
  const isValid = addressScope(bytes, at) <= SCOPE_LINK ? entry.devices.has(device) : entry.vrfs.has(device.vrf);
  return isValid ? entry.prefix : undefined;
}

/** The same for anycast addresses, which count in any VRF: `ipv6_chk_acast_addr_src()`. */
export function findOwnAnycast(router: Router, bytes: Uint8Array, at: number, device: Device): Address | undefined {
  const entry = anycastTableOf(router).find(readKey(bytes, at, IPV6_ADDRESS_LENGTH));
  return addressScope(bytes, at) > SCOPE_LINK || entry?.devices.has(device) ? entry?.prefix : undefined;
}

/** In any VRF: `inet_lookup_ifaddr_rcu()`. */
export function isOwnIpv4Address(router: Router, bytes: Uint8Array, at: number): boolean {
  return ipv4TableOf(router).find(readKey(bytes, at, IPV4_ADDRESS_LENGTH)) !== undefined;
}

/** A forwarding device's subnet-router anycast addresses, RFC 4291 section 2.6.1 and RFC 6164. */
export const anycastAddressesOf = derived(({ ipv6Addresses, settings }: Device): Address[] =>
  ipv6Addresses
    .filter(({ prefixLength }) => settings.ipv6Forwarding && prefixLength < 127)
    .map(({ address, prefixLength }) => maskAddress(address, prefixLength))
    .filter((subnet) => !isUnspecified(subnet, 0)),
);
