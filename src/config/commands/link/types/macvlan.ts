// type macvlan
import { sameAddress } from "../../../../wire/address.js";
import type { MacvlanConfig } from "../../../description.js";
import { quote } from "../../../refusal.js";
import { readMac } from "../../../values.js";
import { Vocabulary } from "../../../vocabulary.js";
import type { Words } from "../../../words.js";
import { checkLower, each, readOptions, type TypeReader } from "./type-options.js";

const MODES = new Vocabulary(["private", "vepa", "bridge", "passthru", "source"]);
const SOURCE_VERBS = new Vocabulary(["add", "del", "set", "flush"]);

function readSources(words: Words, sources: Uint8Array[]): Uint8Array[] {
  const verb = words.choose(SOURCE_VERBS, "a change");
  if (verb === "add" || verb === "del") {
    const mac = readMac(words);
    return [...sources.filter((other) => !sameAddress(other, mac)), ...(verb === "add" ? [mac] : [])];
  }
  const listed: Uint8Array[] = [];
  while (verb === "set" && words.peek().includes(":")) listed.push(readMac(words));
  return listed;
}

function readMacvlanOptions(words: Words, macvlan: MacvlanConfig): void {
  readOptions(words, "macvlan", {
    mode: () => (macvlan.mode = words.choose(MODES, "a macvlan mode")),
    macaddr: () => (macvlan.sources = readSources(words, macvlan.sources)),
    nopromisc: () => {},
    nodst: () => {
      throw words.unsupported("a macvlan with nodst");
    },
    ...each("bcqueuelen bclim", () => words.next("a number")),
  });
  if (macvlan.sources.length > 0 && macvlan.mode !== "source") throw words.conflict("macaddr needs mode source");
}

export const readNewMacvlan: TypeReader = (words, _context, link) => {
  const macvlan: MacvlanConfig = { mode: "vepa", sources: [] };
  readMacvlanOptions(words, macvlan);
  const { value: named, at } = checkLower(words, "macvlan", link);
  // One that is put on another becomes its sibling.
  const lower = (named.macvlan && named.lower) ?? named;
  const modes = [...lower.uppers].flatMap((other) => other.macvlan?.mode ?? []);
  if (lower.master?.members.has(lower)) throw words.conflict(`${quote(lower.name)} is in a ${lower.master.type}`, at);
  if (modes.length > 0 && [macvlan.mode, ...modes].includes("passthru")) {
    throw words.conflict(`a passthru macvlan must be the only one on ${quote(lower.name)}`, at);
  }
  return { lower, macvlan };
};

export function changeMacvlan(words: Words, macvlan: MacvlanConfig): void {
  const changed = { ...macvlan };
  readMacvlanOptions(words, changed);
  if ((changed.mode === "passthru") !== (macvlan.mode === "passthru")) {
    throw words.conflict("a macvlan cannot change to or from passthru");
  }
  Object.assign(macvlan, changed);
}
