import type { RuleConfig } from "../../config/description.js";
import type { Device } from "../devices/device.js";
import type { Flow } from "./flow.js";
import type { NextHop } from "./next-hop.js";

const SLOT_BITS = 12;
/**
 * A router gets its slots only after this many lookups without a change, since a lab has many idle ones. With far more,
 * the JIT would compile the path without them, and then again.
 */
const LOOKUPS_BEFORE_SLOTS = 64;

/** All that decides a lookup while no rule or route goes by more, and its result. */
export interface RecentLookup {
  word0: number;
  word1: number;
  word2: number;
  word3: number;
  device: Device | undefined;
  vrfTable: number | undefined;
  rule: RuleConfig | undefined;
  nextHop: NextHop;
}

function slotIndex(word0: number, word1: number, word2: number, word3: number): number {
  return Math.imul(word0 ^ word1 ^ word2 ^ word3, 0x9e3779b1) >>> (32 - SLOT_BITS);
}

/** The results for recent destinations, which spare most packets the walk through rules and tables. */
export class RecentLookups {
  private slots: (RecentLookup | undefined)[] | undefined = undefined;
  private lookups = 0;

  /** By the words of a destination, so that a caller need not fill in a flow. */
  find(
    word0: number,
    word1: number,
    word2: number,
    word3: number,
    device: Device | undefined,
  ): RecentLookup | undefined {
    const { slots } = this;
    if (slots === undefined) return undefined;
    const slot = slots[slotIndex(word0, word1, word2, word3)];
    if (slot === undefined) return undefined;
    const difference = (word0 ^ slot.word0) | (word1 ^ slot.word1) | (word2 ^ slot.word2) | (word3 ^ slot.word3);
    return difference === 0 && device === slot.device ? slot : undefined;
  }

  recall(flow: Flow): NextHop | undefined {
    const key = flow.destination;
    const slot = this.find(key[0], key[1], key[2], key[3], flow.device);
    if (slot === undefined || flow.vrfTable !== slot.vrfTable) return undefined;
    flow.rule = slot.rule;
    return slot.nextHop;
  }

  /** The first flow keeps its slot, so that scattered traffic writes nothing. */
  keep({ destination: key, device, vrfTable, rule }: Flow, nextHop: NextHop): NextHop {
    if (this.slots === undefined && ++this.lookups < LOOKUPS_BEFORE_SLOTS) return nextHop;
    this.slots ??= new Array(1 << SLOT_BITS).fill(undefined);
    const index = slotIndex(key[0], key[1], key[2], key[3]);
    this.slots[index] ??= {
      word0: key[0],
      word1: key[1],
      word2: key[2],
      word3: key[3],
      device,
      vrfTable,
      rule,
      nextHop,
    };
    return nextHop;
  }

  forget(): void {
    this.slots = undefined;
    this.lookups = 0;
  }
}
