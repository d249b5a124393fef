// The router's own IPv6 addresses: which are its own, and which to send from (RFC 6724 section 5).
import type { Address, AddressConfig } from "../../config/description.js";
import { commonPrefixBits, parseAddress } from "../../wire/address.js";
import { bytesEqual } from "../../wire/bytes.js";
import { addressScope, isMulticast, SCOPE_LINK } from "../../wire/ipv6.js";
import type { Device } from "../device.js";
import type { Router } from "../router.js";

const UNSPECIFIED: Address = new Uint8Array(16);

/** The policy table of RFC 6724 section 2.1 and Linux's entry for ORCHID, longest first. A row is its own label. */
const LABELLED_PREFIXES = ["::1/128", "::ffff:0:0/96", "::/96", "2001::/32", "2001:10::/28", "2002::/16", "3ffe::/16"]
  .concat("fec0::/10", "fc00::/7")
  .map((text) => ({ prefix: parseAddress(text.split("/")[0]) ?? UNSPECIFIED, length: Number(text.split("/")[1]) }));

function labelOf(bytes: Uint8Array, at: number): number {
  for (let row = 0; row < LABELLED_PREFIXES.length; row++) {
    if (commonPrefixBits(LABELLED_PREFIXES[row].prefix, bytes, at) >= LABELLED_PREFIXES[row].length) return row;
  }
  return -1;
}

/** The rules as digits of one number, the first rule highest. */
function rank(candidate: AddressConfig, isOnDevice: boolean, bytes: Uint8Array, destination: number): number {
  const { address, prefixLength, deprecated } = candidate;
  const shared = commonPrefixBits(address, bytes, destination);
  const scope = addressScope(address, 0);
  const scopeFit = scope >= addressScope(bytes, destination) ? 32 - scope : scope;
  const hasSameLabel = labelOf(address, 0) === labelOf(bytes, destination);
  return (
    (Number(shared === 128) << 17) |
    (scopeFit << 11) |
    (Number(!deprecated) << 10) |
    (Number(isOnDevice) << 9) |
    (Number(hasSameLabel) << 8) |
    Math.min(shared, prefixLength)
  );
}

/** The source for packets to the address at `destination` that leave by `egress`; `::` when there is none. */
export function selectSource(egress: Device, bytes: Uint8Array, destination: number): Address {
  const { vrf, router } = egress;
  const scope = addressScope(bytes, destination);
  const staysOnLink = scope <= SCOPE_LINK || isMulticast(bytes, destination);
  let best = UNSPECIFIED;
  let bestRank = -1;
  // In a VRF, the egress and VRF devices come first, and other members only if those have nothing in scope.
  for (let i = vrf ? -2 : 0; i < router.devices.length; i++) {
    if (i === 0 && bestRank >= 0 && addressScope(best, 0) >= scope) break;
    const device = i >= 0 ? router.devices[i] : i === -1 && vrf ? vrf : egress;
    if (staysOnLink ? device !== egress : device.vrf !== vrf) continue;
    for (const candidate of device.ipv6Addresses) {
      const candidateRank = rank(candidate, device === egress, bytes, destination);
      if (candidateRank <= bestRank) continue;
      best = candidate.address;
      bestRank = candidateRank;
    }
  }
  return best;
}

/** The router's address equal to the one at `at`. With a `device`, it must be valid there: same VRF, same link. */
export function findOwnAddress(router: Router, bytes: Uint8Array, at: number, device?: Device): Address | undefined {
  const isLinkScoped = addressScope(bytes, at) <= SCOPE_LINK;
  for (const owner of router.devices) {
    if (device && (isLinkScoped ? owner !== device : owner.vrf !== device.vrf)) continue;
    for (const { address } of owner.ipv6Addresses) if (bytesEqual(address, 0, bytes, at, 16)) return address;
  }
  return undefined;
}
