import { IPV6_ADDRESS_LENGTH } from "../../wire/address.js";
import type { NextHop } from "./next-hop.js";
import { PrefixEntry, PrefixTable, readKey } from "./prefix-table.js";

/** `ip6_rt_mtu_expires` and `ip_rt_mtu_expires` */
export const PATH_MTU_SECONDS = 600;
/** Bounds the memory that a flood of ICMPv6 errors can take: with one more, a router forgets them all. */
export const MOST_PATH_MTUS = 8192;

export class PathMtu extends PrefixEntry {
  mtu = 0;
  /** In seconds of packet time. */
  expires = Number.NEGATIVE_INFINITY;
}

function find({ pathMtus }: NextHop, bytes: Uint8Array, at: number): PathMtu | undefined {
  return pathMtus?.find(readKey(bytes, at, IPV6_ADDRESS_LENGTH));
}

/** As `NextHop.mtu`, for the IPv6 destination at `at`. */
export function pathMtuOf(nextHop: NextHop, bytes: Uint8Array, at: number, now: number): number {
  const known = find(nextHop, bytes, at);
  return known !== undefined && now < known.expires ? known.mtu : nextHop.mtu;
}

/** What Packet Too Big messages have taught a router: IPv6's route exceptions. Each next hop holds its own. */
export class PathMtus {
  /** That of all IPv6 nexthop objects. */
  readonly objectRevision = { count: 0 };
  private nextHops: NextHop[] = [];
  private count = 0;

  learn(nextHop: NextHop, bytes: Uint8Array, at: number, mtu: number, now: number): void {
    const known = find(nextHop, bytes, at) ?? this.add(nextHop, bytes.slice(at, at + IPV6_ADDRESS_LENGTH));
    if (now >= known.expires) this.outdate(nextHop);
    known.mtu = nextHop.innerMtu(mtu);
    known.expires = now + PATH_MTU_SECONDS;
  }

  forget(): void {
    if (this.count === 0) return;
    for (const nextHop of this.nextHops) nextHop.pathMtus = undefined;
    this.nextHops = [];
    this.count = 0;
  }

  /** `rt6_insert_exception()` has dst caches drop the route, and every nexthop object. */
  private outdate(nextHop: NextHop): void {
    this.objectRevision.count++;
    if (nextHop.objectCaches !== undefined) return;
    for (const path of nextHop.siblings ?? [nextHop]) path.revision = { count: path.revision.count + 1 };
  }

  private add(nextHop: NextHop, destination: Uint8Array): PathMtu {
    if (this.count === MOST_PATH_MTUS) this.forget();
    if (nextHop.pathMtus === undefined) this.nextHops.push(nextHop);
    const entry = new PathMtu(destination, 8 * destination.length, 0);
    nextHop.pathMtus ??= new PrefixTable();
    nextHop.pathMtus.add(entry);
    this.count++;
    return entry;
  }
}
