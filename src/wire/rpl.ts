// The RPL Source Route Header, RFC 6554 section 3. Each address leaves out the bytes that it
// shares with the packet's destination: CmprE for the last address, CmprI for the others.
//
//   | next header | length | type 3 | segments left |
//   | CmprI | CmprE | Pad |        reserved         |
//   |           addresses, then padding             |
import { commonPrefixBits } from "./address.js";
import { alignUp, copyBytes, writeUint32 } from "./bytes.js";
import { extensionLength, ROUTING_TYPE, writeExtensionLength } from "./extension-headers.js";

export const ROUTING_TYPE_RPL = 3;
export const RPL_MAXIMUM_ADDRESSES = 127;
const RPL_COMPRESSION = 4;
const RPL_PAD = 5;
const RPL_ADDRESSES = 8;
const MOST_ELIDED = 15;

/** How many leading bytes of the address at `at` a header for `destination` leaves out. */
export function elidedBytes(destination: Uint8Array, bytes: Uint8Array, at: number): number {
  return Math.min(commonPrefixBits(destination, bytes, at) >> 3, MOST_ELIDED);
}

/** `startLength` is that of the header up to its last address. */
export function rplHeaderLength(startLength: number, lastElided: number): number {
  return alignUp(startLength + 16 - lastElided, 8);
}

/** Completes a header whose first `startLength` bytes are written: the last address, CmprE, padding and length. */
export function writeLastAddress(
  bytes: Uint8Array,
  header: number,
  startLength: number,
  source: Uint8Array,
  address: number,
  elided: number,
): void {
  const unpadded = startLength + 16 - elided;
  const length = rplHeaderLength(startLength, elided);
  writeExtensionLength(bytes, header, length);
  bytes[header + RPL_COMPRESSION] |= elided;
  bytes[header + RPL_PAD] = (length - unpadded) << 4;
  copyBytes(source, address + elided, bytes, header + startLength, 16 - elided);
  for (let at = header + unpadded; at < header + length; at++) bytes[at] = 0;
}

/** A header up to its last address, without next header and segments left. */
export function rplHeaderStart(destination: Uint8Array, hops: Uint8Array[]): Uint8Array {
  const route = new RplRoute(hops.length);
  route.count = hops.length + 1;
  route.destination.set(destination);
  for (const [index, hop] of hops.entries()) route.addresses.set(hop, 16 * index);
  route.compress();
  const start = new Uint8Array(route.startLength);
  route.writeStart(start, 0);
  return start;
}

/** A route as whole addresses, with the destination against which they are compressed. */
export class RplRoute {
  readonly destination = new Uint8Array(16);
  readonly addresses: Uint8Array;
  count = 0;
  private innerElided = MOST_ELIDED;

  constructor(capacity: number) {
    this.addresses = new Uint8Array(16 * capacity);
  }

  /** Expands the header at `header`; false when its lengths give no whole number of addresses. */
  read(bytes: Uint8Array, header: number): boolean {
    const innerElided = bytes[header + RPL_COMPRESSION] >> 4;
    const lastElided = bytes[header + RPL_COMPRESSION] & 0x0f;
    const innerBytes =
      extensionLength(bytes, header) - RPL_ADDRESSES - (bytes[header + RPL_PAD] >> 4) - (16 - lastElided);
    if (innerBytes < 0 || innerBytes % (16 - innerElided) !== 0) return false;
    this.count = innerBytes / (16 - innerElided) + 1;
    if (this.count > RPL_MAXIMUM_ADDRESSES) return false;
    let from = header + RPL_ADDRESSES;
    for (let index = 0; index < this.count; index++) {
      const elided = index === this.count - 1 ? lastElided : innerElided;
      for (let i = 0; i < 16; i++) this.addresses[16 * index + i] = i < elided ? this.destination[i] : bytes[from++];
    }
    return true;
  }

  /** Finds CmprI. Call it after changing the destination or any address but the last. */
  compress(): void {
    this.innerElided = MOST_ELIDED;
    for (let index = 0; index < this.count - 1; index++) {
      this.innerElided = Math.min(this.innerElided, this.elided(index));
    }
  }

  get startLength(): number {
    return RPL_ADDRESSES + (this.count - 1) * (16 - this.innerElided);
  }

  get headerLength(): number {
    return rplHeaderLength(this.startLength, this.elided(this.count - 1));
  }

  /** Writes all but the next header and segments left. */
  write(bytes: Uint8Array, header: number): void {
    const last = this.count - 1;
    this.writeStart(bytes, header);
    writeLastAddress(bytes, header, this.startLength, this.addresses, 16 * last, this.elided(last));
  }

  writeStart(bytes: Uint8Array, header: number): void {
    const { innerElided } = this;
    const kept = 16 - innerElided;
    bytes[header + ROUTING_TYPE] = ROUTING_TYPE_RPL;
    writeUint32(bytes, header + RPL_COMPRESSION, innerElided << 28);
    for (let index = 0; index < this.count - 1; index++) {
      copyBytes(this.addresses, 16 * index + innerElided, bytes, header + RPL_ADDRESSES + kept * index, kept);
    }
  }

  private elided(index: number): number {
    return elidedBytes(this.destination, this.addresses, 16 * index);
  }
}
