import { commonPrefixBits } from "../wire/address.js";
import { readInt32 } from "../wire/bytes.js";

/** Something filed under a prefix. The key is held as numbers, so that a match touches no other object. */
export class PrefixEntry {
  next: this | undefined = undefined;
  private readonly word0: number;
  private readonly word1: number;
  private readonly word2: number;
  private readonly word3: number;

  constructor(
    readonly prefix: Uint8Array,
    readonly prefixLength: number,
    /** Orders entries of one prefix, lowest first. */
    readonly metric: number,
  ) {
    const isIpv6 = prefix.length === 16;
    this.word0 = readInt32(prefix, 0);
    this.word1 = isIpv6 ? readInt32(prefix, 4) : 0;
    this.word2 = isIpv6 ? readInt32(prefix, 8) : 0;
    this.word3 = isIpv6 ? readInt32(prefix, 12) : 0;
  }

  covers(bytes: Uint8Array, at: number): boolean {
    const length = this.prefixLength;
    let difference = this.word0 ^ readInt32(bytes, at);
    if (difference !== 0 || length <= 32) return Math.clz32(difference) >= length;
    difference = this.word1 ^ readInt32(bytes, at + 4);
    if (difference !== 0 || length <= 64) return 32 + Math.clz32(difference) >= length;
    difference = this.word2 ^ readInt32(bytes, at + 8);
    if (difference !== 0 || length <= 96) return 64 + Math.clz32(difference) >= length;
    return 96 + Math.clz32(this.word3 ^ readInt32(bytes, at + 12)) >= length;
  }
}

// A trie node in `nodes`. A child is another node's offset, a negated list number for a leaf, or 0.
const DEPTH = 0;
const LIST = 1;
/** Any list at or below the node: its key spells the nibbles that the path skips. */
const SAMPLE = 2;
const CHILDREN = 3;
const NODE_SIZE = CHILDREN + 16;

function nibble(bytes: Uint8Array, at: number, index: number): number {
  return (bytes[at + (index >> 1)] >> (index & 1 ? 0 : 4)) & 0x0f;
}

/**
 * Longest-prefix match over a path-compressed trie of nibbles, about five levels deep for 200,000 prefixes.
 * Prefixes that agree in their whole nibbles share a list, longest first. A lookup descends without
 * comparing skipped nibbles, then tries the lists that it passed, deepest first.
 */
export class PrefixTable<Entry extends PrefixEntry> {
  private nodes = new Int32Array(4 * NODE_SIZE);
  private nodesEnd = NODE_SIZE;
  // List 0 stands for none.
  private readonly lists: (Entry | undefined)[] = [undefined];
  private readonly listKeys: Uint8Array[] = [new Uint8Array(0)];
  private readonly listDepths: number[] = [0];
  private readonly passed = new Int32Array(33);
  private passedCount = 0;

  add(entry: Entry): void {
    const list = this.listFor(entry.prefix, entry.prefixLength >> 2);
    let before: Entry | undefined;
    let after = this.lists[list];
    while (after && (after.prefixLength - entry.prefixLength || entry.metric - after.metric) >= 0) {
      before = after;
      after = after.next;
    }
    entry.next = after;
    if (before) before.next = entry;
    else this.lists[list] = entry;
  }

  /** Removes the first entry under this prefix that `isWanted`. */
  remove(prefix: Uint8Array, prefixLength: number, isWanted: (entry: Entry) => boolean): void {
    const list = this.listFor(prefix, prefixLength >> 2);
    let before: Entry | undefined;
    for (let entry = this.lists[list]; entry; before = entry, entry = entry.next) {
      if (!isWanted(entry)) continue;
      if (before) before.next = entry.next;
      else this.lists[list] = entry.next;
      return;
    }
  }

  /** The best entry for the address at `at`. */
  find(bytes: Uint8Array, at: number): Entry | undefined {
    const { nodes, passed } = this;
    let count = 0;
    let node = 0;
    do {
      if (nodes[node + LIST] !== 0) passed[count++] = nodes[node + LIST];
      node = nodes[node + CHILDREN + nibble(bytes, at, nodes[node + DEPTH])];
    } while (node > 0);
    if (node < 0) passed[count++] = -node;
    this.passedCount = count;
    return this.scan(undefined, bytes, at);
  }

  /** The next best after `entry`, which the latest `find` or `findNext` returned. */
  findNext(entry: Entry, bytes: Uint8Array, at: number): Entry | undefined {
    return this.scan(entry.next, bytes, at);
  }

  private scan(first: Entry | undefined, bytes: Uint8Array, at: number): Entry | undefined {
    for (let entry = first; ; entry = this.lists[this.passed[--this.passedCount]]) {
      for (; entry !== undefined; entry = entry.next) if (entry.covers(bytes, at)) return entry;
      if (this.passedCount === 0) return undefined;
    }
  }

  /** The list for the first `depth` nibbles of `key`, made if need be. */
  private listFor(key: Uint8Array, depth: number): number {
    let node = 0;
    while (this.nodes[node + DEPTH] < depth) {
      const slot = node + CHILDREN + nibble(key, 0, this.nodes[node + DEPTH]);
      const child = this.nodes[slot];
      if (child === 0) {
        this.nodes[slot] = -this.newList(key, depth);
        return -this.nodes[slot];
      }
      const sample = child < 0 ? -child : this.nodes[child + SAMPLE];
      const childDepth = child < 0 ? this.listDepths[sample] : this.nodes[child + DEPTH];
      const shared = Math.min(commonPrefixBits(key, this.listKeys[sample], 0) >> 2, depth, childDepth);
      if (shared === childDepth && child > 0) {
        node = child;
        continue;
      }
      if (shared === childDepth && shared === depth) return sample;
      node = this.newNode(shared, sample);
      if (shared === childDepth) this.nodes[node + LIST] = sample;
      else this.nodes[node + CHILDREN + nibble(this.listKeys[sample], 0, shared)] = child;
      this.nodes[slot] = node;
    }
    this.nodes[node + LIST] ||= this.newList(key, depth);
    return this.nodes[node + LIST];
  }

  private newList(key: Uint8Array, depth: number): number {
    this.listKeys.push(key);
    this.listDepths.push(depth);
    return this.lists.push(undefined) - 1;
  }

  private newNode(depth: number, sample: number): number {
    const node = this.nodesEnd;
    this.nodesEnd += NODE_SIZE;
    if (this.nodesEnd > this.nodes.length) {
      const grown = new Int32Array(2 * this.nodes.length);
      grown.set(this.nodes);
      this.nodes = grown;
    }
    this.nodes[node + DEPTH] = depth;
    this.nodes[node + SAMPLE] = sample;
    return node;
  }
}
