// All that the kernel profiles differ in. A tunnel checks headroom twice: for its own header before
// pushing it, and for the egress device's link-layer header once that device is known.
import { alignUp } from "../../wire/bytes.js";

export const KERNELS = ["vanilla", "patched", "lts"] as const;
export type Kernel = (typeof KERNELS)[number];

export interface HeadroomPolicy {
  /** The fix: the first check also reserves for the cached device, so the second runs only on a cache miss. */
  readonly asksCacheFirst: boolean;
  /** IOAM's second check looks at the matched route's device instead of the one that the packet leaves by. */
  readonly ioamChecksMatchedDevice: boolean;
  /** An IOAM route that resolves to itself, as an inline one does, counts as cached. */
  readonly ioamCachesItself: boolean;
}

export const HEADROOM_POLICIES: Record<Kernel, HeadroomPolicy> = {
  vanilla: { asksCacheFirst: false, ioamChecksMatchedDevice: true, ioamCachesItself: false },
  patched: { asksCacheFirst: true, ioamChecksMatchedDevice: false, ioamCachesItself: true },
  lts: { asksCacheFirst: true, ioamChecksMatchedDevice: false, ioamCachesItself: false },
};

/** The headroom that the first check wants. `cachedSpace` is the cached device's reserved space, 0 on a miss. */
export function firstCheck(
  policy: HeadroomPolicy,
  headerLength: number,
  macLength: number,
  cachedSpace: number,
): number {
  return headerLength + (policy.asksCacheFirst === true ? Math.max(macLength, cachedSpace) : macLength);
}

export function makesSecondCheck(policy: HeadroomPolicy, isCacheHit: boolean): boolean {
  return policy.asksCacheFirst === false || !isCacheHit;
}

/** The headroom that the second check wants: `LL_RESERVED_SPACE`, which rounds down to 16 and then adds 16. */
export function reservedSpace(linkHeaderLength: number, neededHeadroom: number): number {
  return ((linkHeaderLength + neededHeadroom) & ~15) + 16;
}

/** What `skb_cow_head()` adds to a headroom that is short of `wanted`: whole cache lines. */
export function headroomGrowth(headroom: number, wanted: number, cacheLine: number): number {
  return alignUp(wanted - headroom, cacheLine);
}
