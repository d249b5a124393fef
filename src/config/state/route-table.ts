// All routing tables of one router, indexed so that no command on one route looks at the others.
import type { Address, RouteConfig } from "../description.js";
import { covers } from "../values.js";

/** A route, and what only later commands need to know of it. */
export interface RouteEntry {
  route: RouteConfig;
  protocol: string;
  /** IPv4: only routes of link or host scope can reach a gateway. */
  scope: string;
  preference: string;
  mtuIsLocked: boolean;
}

interface Slot extends RouteEntry {
  sequence: number;
  isLive: boolean;
  /** The next route with the same hash. */
  next: Slot | undefined;
}

const NO_ROUTES: RouteEntry[] = [];

/** FNV-1a of the bits within the prefix, cut to a small integer. */
function hashOf(table: number, address: Address, length: number): number {
  let hash = Math.imul(table ^ 0x811c9dc5, 0x01000193) ^ (length << 8);
  for (let bit = 0; bit < length; bit += 8) {
    hash = Math.imul(hash ^ (address[bit >> 3] & (0xff00 >> Math.min(8, length - bit))), 0x01000193);
  }
  return hash >> 2;
}

export class RouteTable {
  /** In the order added, with removed routes until the next commit sweeps them. */
  private slots: Slot[] = [];
  private readonly chains = new Map<number, Slot>();
  private readonly countByLength = new Uint32Array(129);
  private sequence = 0;
  private committedSlots = 0;
  private removedSinceCommit: Slot[] = [];
  size = 0;

  add({ route, protocol, scope, preference, mtuIsLocked }: RouteEntry): void {
    const sequence = this.sequence++;
    const slot: Slot = { route, protocol, scope, preference, mtuIsLocked, sequence, isLive: true, next: undefined };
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

  all(): RouteEntry[] {
    return this.slots.filter((slot) => slot.isLive);
  }

  /** The routes for the first `length` bits of `address`, best first. */
  withPrefix(table: number, address: Address, length: number): RouteEntry[] {
    let slot = this.chains.get(hashOf(table, address, length));
    if (!slot) return NO_ROUTES;
    const found: Slot[] = [];
    for (; slot; slot = slot.next) {
      const { route } = slot;
      if (route.table === table && route.prefixLength === length && covers(route.prefix, length, address)) {
        found.push(slot);
      }
    }
    return found.length > 1 ? found.sort((a, b) => a.route.metric - b.route.metric || a.sequence - b.sequence) : found;
  }

  longestMatch(table: number, address: Address, qualifies: (entry: RouteEntry) => boolean): RouteConfig | undefined {
    for (let length = 8 * address.length; length >= 0; length--) {
      if (this.countByLength[length] === 0) continue;
      const entry = this.withPrefix(table, address, length).find(qualifies);
      if (entry) return entry.route;
    }
    return undefined;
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

  private removedCommitted(): Slot[] {
    const firstNew = this.slots[this.committedSlots]?.sequence ?? this.sequence;
    return this.removedSinceCommit.filter((slot) => slot.sequence < firstNew);
  }

  private link(slot: Slot): void {
    const { table, prefix, prefixLength } = slot.route;
    const hash = hashOf(table, prefix, prefixLength);
    slot.next = this.chains.get(hash);
    slot.isLive = true;
    this.chains.set(hash, slot);
    this.countByLength[prefixLength]++;
    this.size++;
  }

  private unlink(slot: Slot): void {
    const { table, prefix, prefixLength } = slot.route;
    const hash = hashOf(table, prefix, prefixLength);
    let before = this.chains.get(hash);
    if (before !== slot) {
      while (before && before.next !== slot) before = before.next;
      if (before) before.next = slot.next;
    } else if (slot.next) this.chains.set(hash, slot.next);
    else this.chains.delete(hash);
    slot.isLive = false;
    this.countByLength[prefixLength]--;
    this.size--;
  }
}
