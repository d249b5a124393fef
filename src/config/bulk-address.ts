// Reads the addresses of a large config into shared memory, because an array with a buffer of its own
// costs the garbage collector twice as much as a view.
import { IPV4_ADDRESS_LENGTH, IPV6_ADDRESS_LENGTH, scanIpv4, scanIpv6 } from "../wire/address.js";
import { bytesEqual } from "../wire/bytes.js";
import type { Address } from "./description.js";

const SLAB_LENGTH = 16384;

let slab = new ArrayBuffer(SLAB_LENGTH);
let used = 0;
const scratch = new Uint8Array(IPV6_ADDRESS_LENGTH);

function newAddress(length: number): Address {
  if (used + length > SLAB_LENGTH) [slab, used] = [new ArrayBuffer(SLAB_LENGTH), 0];
  used += length;
  return new Uint8Array(slab, used - length, length);
}

/** Undefined unless the first `length` characters are four plain decimal octets. */
export function scanDottedQuad(text: string, length: number): Address | undefined {
  const address = newAddress(IPV4_ADDRESS_LENGTH);
  return scanIpv4(text, 0, length, address, 0) ? address : undefined;
}

/** Returns `likely` itself when that is the address. */
export function parseIpv6Within(text: string, from: number, to: number, likely?: Address): Address | undefined {
  if (!scanIpv6(text, from, to, scratch.fill(0))) return undefined;
  if (likely && bytesEqual(likely, 0, scratch, 0, IPV6_ADDRESS_LENGTH)) return likely;
  const address = newAddress(IPV6_ADDRESS_LENGTH);
  address.set(scratch);
  return address;
}
