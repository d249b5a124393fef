// Ethernet II:  | destination (6) | source (6) | EtherType (2) |

export const MAC_LENGTH = 6;
export const ETHERNET_DESTINATION = 0;
export const ETHERNET_SOURCE = 6;
export const ETHERNET_TYPE = 12;
export const ETHERNET_HEADER_LENGTH = 14;

export const ETHERTYPE_IPV4 = 0x0800;
export const ETHERTYPE_ARP = 0x0806;
export const ETHERTYPE_IPV6 = 0x86dd;
export const ETHERTYPE_MPLS = 0x8847;

export function formatMac(bytes: Uint8Array, at = 0): string {
  return Array.from(bytes.subarray(at, at + MAC_LENGTH), (byte) => byte.toString(16).padStart(2, "0")).join(":");
}

/** A locally administered unicast address that depends only on `name`, so that runs repeat. */
export function madeUpMac(name: string): Uint8Array {
  // FNV-1a
  let hash = 0x811c9dc5;
  for (let i = 0; i < name.length; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
  return Uint8Array.of(0x02, 0xee, hash >>> 24, hash >>> 16, hash >>> 8, hash);
}
