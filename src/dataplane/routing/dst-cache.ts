import type { NextHop } from "./next-hop.js";

/** Grows when caches must drop the next hops that have it, though the routes are as they were: a dst's cookie. */
export interface Revision {
  readonly count: number;
}

export const FIRST_REVISION: Revision = { count: 0 };

/** Where a tunnel's packets went last time: Linux's `dst_cache`. `generation` changes with the router's routes. */
export class DstCache {
  private nextHop: NextHop | undefined = undefined;
  private generation = 0;
  private revision = 0;

  get(generation: number): NextHop | undefined {
    const { nextHop } = this;
    return this.generation === generation && nextHop?.revision.count === this.revision ? nextHop : undefined;
  }

  set(nextHop: NextHop, generation: number): void {
    this.nextHop = nextHop;
    this.generation = generation;
    this.revision = nextHop.revision.count;
  }
}
