// Network-order access at an offset. Callers check a header's length once, so these do not.

export function readUint16(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

/** Signed, so that the result stays a small integer for the JIT. */
export function readInt32(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}

export function writeUint16(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 8;
  bytes[at + 1] = value;
}

export function writeUint32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 24;
  bytes[at + 1] = value >>> 16;
  bytes[at + 2] = value >>> 8;
  bytes[at + 3] = value;
}

/** The word as a little-endian machine reads it. */
export function swapBytes(word: number): number {
  return (word << 24) | ((word & 0xff00) << 8) | ((word >>> 8) & 0xff00) | (word >>> 24);
}

// Taken once: the JIT would look these two up on the prototype at every call.
const { copyWithin, set } = Uint8Array.prototype;

/** Copies `length` bytes inside one array. The ranges may overlap. */
export function moveBytes(bytes: Uint8Array, from: number, to: number, length: number): void {
  copyWithin.call(bytes, to, from, from + length);
}

export function writeBytes(bytes: Uint8Array, at: number, source: Uint8Array): void {
  set.call(bytes, source, at);
}

/** Up to this length a loop beats the call into the runtime. */
const SHORT_COPY = 16;

/**
 * Allocates nothing for a short copy or one inside a single array, which is why the packet path
 * keeps its buffers in one Arena. Ranges may overlap.
 */
export function copyBytes(source: Uint8Array, from: number, target: Uint8Array, to: number, length: number): void {
  if (source === target) moveBytes(target, from, to, length);
  else if (length <= SHORT_COPY) for (let i = 0; i < length; i++) target[to + i] = source[from + i];
  else writeBytes(target, to, length === source.length ? source : source.subarray(from, from + length));
}

export function bytesEqual(a: Uint8Array, aAt: number, b: Uint8Array, bAt: number, length: number): boolean {
  for (let i = 0; i < length; i++) if (a[aAt + i] !== b[bAt + i]) return false;
  return true;
}

export function isAllZero(bytes: Uint8Array, at: number, length: number): boolean {
  for (let i = 0; i < length; i++) if (bytes[at + i] !== 0) return false;
  return true;
}

/** Rounds up to a multiple of `unit`, a power of two. */
export function alignUp(value: number, unit: number): number {
  return (value + unit - 1) & -unit;
}

/** FNV-1a, for spreading addresses and flows. Pass one result as the next `seed` to hash several ranges. */
export function hashBytes(bytes: Uint8Array, at: number, length: number, seed = 0x811c9dc5 | 0): number {
  let hash = seed;
  for (let i = 0; i < length; i++) hash = Math.imul(hash ^ bytes[at + i], 0x01000193);
  return hash;
}
