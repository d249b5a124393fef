// The RPL Source Route Header, RFC 6554 section 3. Each address leaves out the bytes that it
// shares with the packet's destination: CmprE for the last address, CmprI for the others.
//
//   | next header | length | type 3 | segments left |
//   | CmprI | CmprE | Pad |        reserved         |
//   |           addresses, then padding             |
import { alignUp, writeUint32 } from "./bytes.js";
import { extensionLength, ROUTING_TYPE, writeExtensionLength } from "./extension-headers.js";

export const ROUTING_TYPE_RPL = 3;
export const RPL_MAXIMUM_ADDRESSES = 127;
const RPL_COMPRESSION = 4;
const RPL_PAD = 5;
const RPL_ADDRESSES = 8;
const MOST_ELIDED = 15;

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
      this.innerElided = Math.min(this.innerElided, this.sharedBytes(index));
    }
  }

  get headerLength(): number {
    return alignUp(this.unpaddedLength(this.sharedBytes(this.count - 1)), 8);
  }

  /** Writes all but the next header and segments left. */
  write(bytes: Uint8Array, header: number): void {
    const { addresses, count, innerElided } = this;
    const lastElided = this.sharedBytes(count - 1);
    const unpadded = this.unpaddedLength(lastElided);
    const length = alignUp(unpadded, 8);
    writeExtensionLength(bytes, header, length);
    bytes[header + ROUTING_TYPE] = ROUTING_TYPE_RPL;
    writeUint32(
      bytes,
      header + RPL_COMPRESSION,
      (innerElided << 28) | (lastElided << 24) | ((length - unpadded) << 20),
    );
    let to = header + RPL_ADDRESSES;
    for (let index = 0; index < count; index++) {
      for (let i = index === count - 1 ? lastElided : innerElided; i < 16; i++) bytes[to++] = addresses[16 * index + i];
    }
    while (to < header + length) bytes[to++] = 0;
  }

  private unpaddedLength(lastElided: number): number {
    return RPL_ADDRESSES + (this.count - 1) * (16 - this.innerElided) + 16 - lastElided;
  }

  private sharedBytes(index: number): number {
    let shared = 0;
    while (shared < MOST_ELIDED && this.addresses[16 * index + shared] === this.destination[shared]) shared++;
    return shared;
  }
}
