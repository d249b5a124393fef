// ip route flush
import { prefixCovers, sameAddress } from "../../../wire/address.js";
import { MAIN_TABLE, type Prefix } from "../../description.js";
import { PROTOCOLS, readTos, SCOPES } from "../../named-numbers.js";
import { readNumber } from "../../numbers.js";
import type { RouteEntry } from "../../state/route-table.js";
import { familyOf, readAddress, readPrefix, readTable } from "../../values.js";
import { Vocabulary } from "../../vocabulary.js";
import type { Words } from "../../words.js";
import { type Context, readDevice, readVrf } from "../context.js";
import { readRouteType } from "./request.js";

const SELECTORS = new Vocabulary(
  ["dev", "oif", "via", "src", "to", "scope", "type", "tos"],
  ["table", "vrf", "cached", "cloned", "protocol", "metric", "priority", "root", "match", "exact", "dsfield", "from"],
);

const RELATIONS = new Vocabulary([], ["root", "match", "exact"]);

type Test = (entry: RouteEntry) => boolean;

/** `dev` and `via` pass over a route with several paths. */
const isSinglePath = ({ route, hops }: RouteEntry): boolean => ((hops ?? route.paths)?.length ?? 1) === 1;

function readPrefixTest(relation: string | undefined, words: Words, { family }: Context): (route: Prefix) => boolean {
  if (words.accept("all") || words.accept("any")) return () => true;
  if (words.accept("default")) return (route) => relation === "root" || route.prefixLength === 0;
  const { address, length } = readPrefix(words, family, (word) => SELECTORS.suggest(word));
  if (!family && familyOf(address) === 6) words.warn("without -6, ip route flush looks only at IPv4 routes");
  if (relation === "root")
    return (route) => route.prefixLength >= length && prefixCovers(address, length, route.prefix);
  if (relation === "match") {
    return (route) => route.prefixLength <= length && prefixCovers(route.prefix, route.prefixLength, address);
  }
  return (route) => route.prefixLength === length && prefixCovers(address, length, route.prefix);
}

function readTest(selector: string | undefined, words: Words, context: Context): Test {
  switch (selector) {
    case "dev":
    case "oif": {
      const { name } = readDevice(words, context);
      return (entry) => isSinglePath(entry) && entry.route.device === name;
    }
    case "via":
    case "src": {
      const address = readAddress(words, context.family);
      if (selector === "src") return ({ route }) => sameAddress(route.preferredSource, address);
      return (entry) => isSinglePath(entry) && sameAddress(entry.route.gateway, address);
    }
    case "tos":
    case "dsfield": {
      const tos = readTos(words);
      return ({ route }) => (route.tos ?? 0) === tos;
    }
    case "from": {
      const test = readPrefixTest(words.match(RELATIONS), words, context);
      return ({ route }) => test(route.source ?? { prefix: route.prefix, prefixLength: 0 });
    }
    case "metric":
    case "priority": {
      const metric = readNumber(words, "a metric");
      return ({ route }) => route.metric === metric;
    }
    case "protocol": {
      const protocol = words.accept("all") ? undefined : PROTOCOLS.read(words);
      return (entry) => !protocol || entry.protocol === protocol;
    }
    case "scope": {
      const scope = words.accept("all") ? undefined : SCOPES.read(words);
      return (entry) => !scope || entry.scope === scope;
    }
    case "type": {
      const type = readRouteType(words);
      if (!type) throw words.error("expected a route type after 'type'");
      return ({ route }) => route.type === type;
    }
    default: {
      const test = readPrefixTest(selector, words, context);
      return ({ route }) => test(route);
    }
  }
}

/** What `ip route flush` and `show` act on; nothing for the cache. Table 0 stands for all. */
export function readRouteSelection(words: Words, context: Context): { table: number; matches: Test } | undefined {
  const tests: Test[] = [];
  let table = MAIN_TABLE;
  while (!words.done) {
    const selector = words.match(SELECTORS);
    if (selector === "cached" || selector === "cloned" || (selector === "table" && words.accept("cache"))) {
      return undefined;
    }
    if (selector === "table") table = words.accept("all") ? 0 : readTable(words);
    else if (selector === "vrf") table = readVrf(words, context).vrfTable ?? table;
    else if (selector !== "to") tests.push(readTest(selector, words, context));
  }
  // Without -4 or -6, only `table all` covers both families.
  const family = context.family ?? (table === 0 ? undefined : 4);
  if (family) tests.push(({ route }) => familyOf(route.prefix) === family);
  if (table !== 0) tests.push(({ route }) => route.table === table);
  return { table, matches: (entry) => tests.every((test) => test(entry)) };
}

export function flushRoutes(words: Words, context: Context): void {
  if (words.done) throw words.error("expected what to flush, such as 'dev NAME' or 'table main'");
  const selection = readRouteSelection(words, context);
  if (selection) context.router.routes.removeWhere(selection.matches);
  else words.ignore();
}
