// All routing tables of one router, indexed so that no command on one route looks at the others.
import { prefixCovers, sameAddress } from "../../wire/address.js";
import type { Address, RouteConfig } from "../description.js";
import type { Census } from "./census.js";
import type { Hop } from "./routing/paths.js";

/** A route, and what only later commands need to know of it. */
export interface RouteEntry {
  route: RouteConfig;
  protocol: string;
  /** IPv4: only routes of link or host scope can reach a gateway. */
  scope: string;
  preference: string;
  /** The route's own next hops, dead ones too, when `route` cannot tell all about them. */
  hops?: Hop[];
  /** With `nhid`: the type that the route has while its object is no blackhole. */
  typeAsGiven?: RouteConfig["type"];
}

interface Slot extends RouteEntry {
  sequence: number;
  isLive: boolean;
  hash: number;
  /** The next route of its chain. */
  next: Slot | undefined;
}

const MOST_RECENT_MATCHES = 8;
const NO_ROUTES: Slot[] = [];

/** FNV-1a of the bits within the prefix, cut to a small integer. */
function hashOf(table: number, address: Address, length: number): number {
  let hash = Math.imul(table ^ 0x811c9dc5, 0x01000193) ^ (length << 8);
  for (let bit = 0; bit < length; bit += 8) {
    hash = Math.imul(hash ^ (address[bit >> 3] & (0xff00 >> Math.min(8, length - bit))), 0x01000193);
  }
  return (hash ^ (hash >>> 15)) & 0x3fffffff;
}

const copyOf = (entry: RouteEntry): RouteEntry => ({ ...entry, route: { ...entry.route } });

export class RouteTable {
  /** In the order added, with removed routes until the next commit sweeps them. */
  private slots: Slot[] = [];
  /** A hash table of its own, which fills faster than a Map. */
  private chains = new Array<Slot | undefined>(16);
  private readonly countByLength = new Uint32Array(129);
  /** The routes that cover each of a few addresses, best first: most routes of a large table share their gateways. */
  private recentMatches: { table: number; address: Address; entries: RouteEntry[] }[] = [];
  private sequence = 0;
  private committedSlots = 0;
  private removedSinceCommit: Slot[] = [];
  size = 0;
  /** While false, no change of a link has to look for hops. */
  hasHadHops = false;

  constructor(private readonly census: Census) {}

  add({ route, protocol, scope, preference, hops, typeAsGiven }: RouteEntry): void {
    if (hops) this.hasHadHops = true;
    const sequence = this.sequence++;
    const hash = hashOf(route.table, route.prefix, route.prefixLength);
    const slot: Slot = {
      route,
      protocol,
      scope,
      preference,
      hops,
      typeAsGiven,
      sequence,
      isLive: true,
      hash,
      next: undefined,
    };
    if (this.size >= this.chains.length) {
      this.chains = new Array(4 * this.chains.length);
      for (const other of this.slots) if (other.isLive) this.chain(other);
    }
    this.slots.push(slot);
    this.link(slot);
  }

  /** `entry` comes from one of this table's queries. */
  remove(entry: RouteEntry): void {
    this.unlink(entry as Slot);
    this.removedSinceCommit.push(entry as Slot);
  }

  removeWhere(isUnwanted: (entry: RouteEntry) => boolean): void {
    for (const slot of this.slots) if (slot.isLive && isUnwanted(slot)) this.remove(slot);
  }

  /** Keeps the place of `old` among the routes of its prefix and metric. Without `entry`, it only removes. */
  replace(old: RouteEntry, entry: RouteEntry | undefined): void {
    if (entry) this.addBefore(this.equalsFrom(old).slice(1), entry);
    this.remove(old);
  }

  insertBefore(other: RouteEntry, entry: RouteEntry): void {
    this.addBefore(this.equalsFrom(other), entry);
  }

  /** Puts what `change` returns in the place of each route: the entry itself, another, or nothing. */
  rewrite(change: (entry: RouteEntry) => RouteEntry | undefined): void {
    const renewed = new Set<number>();
    for (let i = 0, count = this.slots.length; i < count; i++) {
      const slot = this.slots[i];
      if (!slot.isLive) continue;
      const entry = change(slot);
      if (entry === slot && !renewed.has(slot.hash)) continue;
      this.remove(slot);
      if (!entry) continue;
      // The later routes of its prefix follow, to keep their order.
      renewed.add(slot.hash);
      this.add(entry === slot ? copyOf(slot) : entry);
    }
  }

  all(): RouteEntry[] {
    return this.slots.filter((slot) => slot.isLive);
  }

  /** The routes for the first `length` bits of `address`, best first. */
  withPrefix(table: number, address: Address, length: number, only?: (route: RouteConfig) => boolean): RouteEntry[] {
    const hash = hashOf(table, address, length);
    let found = NO_ROUTES;
    for (let slot = this.chains[hash & (this.chains.length - 1)]; slot; slot = slot.next) {
      if (slot.hash !== hash || (only && !only(slot.route))) continue;
      const { route } = slot;
      if (route.table !== table || route.prefixLength !== length || !prefixCovers(route.prefix, length, address))
        continue;
      if (found === NO_ROUTES) found = [slot];
      else found.push(slot);
    }
    return found.length > 1 ? found.sort((a, b) => a.route.metric - b.route.metric || a.sequence - b.sequence) : found;
  }

  longestMatch(table: number, address: Address, qualifies: (entry: RouteEntry) => boolean): RouteConfig | undefined {
    for (const match of this.recentMatches) {
      if (match.table === table && sameAddress(match.address, address)) return match.entries.find(qualifies)?.route;
    }
    const entries: RouteEntry[] = [];
    for (let length = 8 * address.length; length >= 0; length--) {
      if (this.countByLength[length] > 0) entries.push(...this.withPrefix(table, address, length));
    }
    if (this.recentMatches.length < MOST_RECENT_MATCHES) this.recentMatches.push({ table, address, entries });
    return entries.find(qualifies)?.route;
  }

  /** Returns the net change since the last commit. */
  commit(): { removed: RouteConfig[]; added: RouteConfig[] } {
    const added: RouteConfig[] = [];
    for (let i = this.committedSlots; i < this.slots.length; i++) {
      if (this.slots[i].isLive) added.push(this.slots[i].route);
    }
    const removed = this.removedCommitted().map((slot) => slot.route);
    if (this.slots.length > 2 * this.size) this.slots = this.slots.filter((slot) => slot.isLive);
    this.committedSlots = this.slots.length;
    this.removedSinceCommit = [];
    return { removed, added };
  }

  rollBack(): void {
    for (const slot of this.removedCommitted()) this.link(slot);
    for (const slot of this.slots.splice(this.committedSlots)) if (slot.isLive) this.unlink(slot);
    this.removedSinceCommit = [];
  }

  /** The entry, and the routes of its prefix and metric that come after it. */
  private equalsFrom(entry: RouteEntry): RouteEntry[] {
    const { table, prefix, prefixLength, metric } = entry.route;
    const equals = this.withPrefix(table, prefix, prefixLength, (route) => route.metric === metric);
    return equals.slice(equals.indexOf(entry));
  }

  /** Of equal routes the first added wins, so those that must come later are added anew. */
  private addBefore(later: RouteEntry[], entry: RouteEntry): void {
    for (const other of later) this.remove(other);
    this.add(entry);
    for (const other of later) this.add(copyOf(other));
  }

  private removedCommitted(): Slot[] {
    const firstNew = this.slots[this.committedSlots]?.sequence ?? this.sequence;
    return this.removedSinceCommit.filter((slot) => slot.sequence < firstNew);
  }

  private chain(slot: Slot): void {
    const index = slot.hash & (this.chains.length - 1);
    slot.next = this.chains[index];
    this.chains[index] = slot;
  }

  private forgetMatchesOf({ prefix, prefixLength }: RouteConfig): void {
    for (const { address } of this.recentMatches)
      if (prefixCovers(prefix, prefixLength, address)) this.recentMatches = [];
  }

  private link(slot: Slot): void {
    this.forgetMatchesOf(slot.route);
    this.chain(slot);
    slot.isLive = true;
    this.countByLength[slot.route.prefixLength]++;
    this.size++;
    this.census.routes += slot.hops?.length ?? 1;
  }

  private unlink(slot: Slot): void {
    this.forgetMatchesOf(slot.route);
    const index = slot.hash & (this.chains.length - 1);
    let before = this.chains[index];
    if (before === slot) this.chains[index] = slot.next;
    else {
      while (before && before.next !== slot) before = before.next;
      if (before) before.next = slot.next;
    }
    slot.isLive = false;
    this.countByLength[slot.route.prefixLength]--;
    this.size--;
    this.census.routes -= slot.hops?.length ?? 1;
  }
}
