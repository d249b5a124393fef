// A large table does not fit the CPU's cache, so each lookup would wait for memory several times in a row.
// Reading ahead for a batch of packets lets those waits overlap. It changes no result.
import { MAIN_TABLE } from "../config/description.js";
import { ETHERNET_HEADER_LENGTH } from "../wire/ethernet.js";
import { IPV4_DESTINATION } from "../wire/ipv4.js";
import { IPV6_DESTINATION } from "../wire/ipv6.js";
import type { PrefixTable } from "./prefix-table.js";
import type { Route } from "./route.js";
import type { Router } from "./router.js";

export const PREFETCH_BATCH = 128;
/** Fewer routes stay in the cache by themselves. */
const LARGE_TABLE = 20_000;
/** So do the routes of traffic that keeps to this many. A power of two. */
const RECENT_ROUTES = 8192;
/** Reading ahead for such traffic only costs, so it then sits out this many batches. */
const REST = 31;

export class Prefetcher {
  /** Keeps the JIT from dropping the reads. */
  touched = 0;
  private readonly leaves = new Int32Array(PREFETCH_BATCH);
  private readonly recentLeaves = new Int32Array(RECENT_ROUTES);
  private resting = 0;

  /** For the router's larger main table, unless both are small. */
  static forRouter({ ipv6Fib, ipv4Fib }: Router): Prefetcher | undefined {
    const isIpv6 = ipv6Fib.table(MAIN_TABLE).size >= ipv4Fib.table(MAIN_TABLE).size;
    const table = (isIpv6 ? ipv6Fib : ipv4Fib).table(MAIN_TABLE);
    const destination = ETHERNET_HEADER_LENGTH + (isIpv6 ? IPV6_DESTINATION : IPV4_DESTINATION);
    return table.size < LARGE_TABLE ? undefined : new Prefetcher(table, destination);
  }

  private constructor(
    private readonly table: PrefixTable<Route>,
    private readonly destination: number,
  ) {}

  /** Ask once for each batch. */
  wantsBatch(): boolean {
    return --this.resting < 0;
  }

  /** Takes the frames at `starts` for untagged Ethernet of the table's family; a wrong guess wastes a few reads. */
  run(bytes: Uint8Array, starts: Int32Array, count: number): void {
    const { table, leaves } = this;
    let touched = 0;
    table.descendTogether(bytes, starts, this.destination, leaves, count);
    // Each loop follows one more pointer, so that none of its reads waits for another.
    for (let i = 0; i < count; i++) if (table.firstOf(leaves[i]) === undefined) touched++;
    for (let i = 0; i < count; i++) {
      const route = table.firstOf(leaves[i]);
      // A route spans several cache lines.
      if (route !== undefined) touched |= route.prefixLength | route.device.index | route.usableMtu;
    }
    for (let i = 0; i < count; i++) {
      const counters = table.firstOf(leaves[i])?.counters;
      if (counters !== undefined) touched |= counters.longestHeader;
    }
    this.touched = touched;
    this.resting = this.countRecent(count) > (3 * count) / 4 ? REST : 0;
  }

  private countRecent(count: number): number {
    const { leaves, recentLeaves } = this;
    let recent = 0;
    for (let i = 0; i < count; i++) {
      const slot = leaves[i] & (RECENT_ROUTES - 1);
      if (recentLeaves[slot] === leaves[i]) recent++;
      recentLeaves[slot] = leaves[i];
    }
    return recent;
  }
}
