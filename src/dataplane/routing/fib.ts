import { type Address, MAIN_TABLE, type RouteConfig, type RuleConfig } from "../../config/description.js";
import { IPV4_ADDRESS_LENGTH } from "../../wire/address.js";
import type { Device } from "../devices/device.js";
import type { Flow } from "./flow.js";
import type { NextHop } from "./next-hop.js";
import { RecentLookups } from "./recent-lookups.js";
import { type Metrics, Route, RuleVerdict } from "./route.js";
import { Rule } from "./rules.js";
import { Table } from "./table.js";

const REFUSALS = ["blackhole", "unreachable", "prohibit"] as const;

/** A rule with what its action leads to. One that has none of these does nothing. */
interface Entry {
  config: RuleConfig;
  rule: Rule;
  table: Table | undefined;
  usesVrfTable: boolean;
  /** The longest prefix that it suppresses, or -1. */
  suppresses: number;
  /** Where `goto` goes on, or -1. */
  target: number;
  verdict: NextHop | undefined;
}

/** `fib6_rule_suppress()` reads the prefix length in the dst, which is that of the first route to use the object. */
export function isSuppressed({ objectCaches, isError, dstRoute }: NextHop, { rule }: Flow): boolean {
  return objectCaches !== undefined && !isError && dstRoute.prefixLength <= (rule?.suppressPrefixLength ?? -1);
}

/** One address family's rules and routing tables. */
export class Fib {
  /** More than a flow's destination and devices may decide a lookup, so all of it must be filled in. */
  isSelective = false;
  /** A rule goes by protocols or ports. */
  needsPorts = false;
  /** The config has changed the default rules, or added a route of type `local`. */
  isCustom = false;
  readonly recent = new RecentLookups();
  private entries: Entry[] = [];
  private readonly tables = new Map<number, Table>();
  /** What a failed lookup returns, by the table in which it began. */
  private readonly failures = new Map<number, NextHop>();
  private readonly latestMetrics = new Map<string, Metrics>();
  private readonly everything: Address;

  constructor(
    addressLength: number,
    private readonly buildNextHop: (route: Route) => NextHop,
  ) {
    this.everything = new Uint8Array(addressLength);
  }

  /** For a change to it. Makes the table if need be. */
  table(id: number): Table {
    this.recent.forget();
    const table = this.tables.get(id) ?? new Table(this.buildNextHop);
    this.tables.set(id, table);
    return table;
  }

  add(config: RouteConfig): void {
    const table = this.table(config.table);
    table.add(new Route(config.type, config.prefix, config.prefixLength, config.table, config, this.metricsOf(config)));
    if (config.source || config.tos) table.isSelective = this.isSelective = true;
    if (config.type === "local") this.isCustom = true;
  }

  /** `fib_find_info_nh()` overlooks metrics, so an IPv4 route without any gets those of an earlier one like it. */
  private metricsOf(config: RouteConfig): Metrics {
    const { nextHopId, prefix, table, metric, preferredSource } = config;
    const hasOwn = Boolean(config.mtu || config.hopLimit);
    if (nextHopId === undefined || prefix.length !== IPV4_ADDRESS_LENGTH) return config;
    if (!hasOwn && this.latestMetrics.size === 0) return config;
    const likeness = `${nextHopId} ${table} ${metric} ${preferredSource}`;
    if (hasOwn) this.latestMetrics.set(likeness, config);
    return this.latestMetrics.get(likeness) ?? config;
  }

  remove(config: RouteConfig): void {
    this.table(config.table).remove(config.prefix, config.prefixLength, (route) => route.config === config);
  }

  /** `configs` are this family's, in order. */
  setRules(configs: RuleConfig[], findDevice: (name: string) => Device | undefined): void {
    this.recent.forget();
    const places = new Map(configs.map(({ priority }, index) => [priority, index] as const).reverse());
    this.entries = configs.map((config) => {
      const { action } = config;
      const refusal = REFUSALS.find((kind) => kind === action.type);
      return {
        config,
        rule: new Rule(config, findDevice),
        table: action.type === "lookup" ? this.table(action.table) : undefined,
        usesVrfTable: action.type === "l3mdev",
        suppresses: config.suppressPrefixLength ?? -1,
        target: action.type === "goto" ? (places.get(action.priority) ?? -1) : -1,
        verdict: refusal && this.buildNextHop(new RuleVerdict(refusal, this.everything, MAIN_TABLE, config)),
      };
    });
    this.needsPorts = this.entries.some(({ rule }) => rule.needsPorts);
    this.isSelective ||= configs.some(({ line }) => line > 0);
    this.isCustom ||= this.entries.some(({ config, usesVrfTable }) => config.line > 0 || usesVrfTable);
  }

  lookup(flow: Flow): NextHop {
    if (this.isSelective || flow.isStrict) return this.followRules(flow, 0, true);
    return this.recent.recall(flow) ?? this.recent.keep(flow, this.followRules(flow, 0, true));
  }

  /**
   * For IPv6, which judges a nexthop object by its dst: such a match is not suppressed here. The caller takes the dst,
   * asks `isSuppressed()`, and if so goes on with `lookupPastRule()`.
   */
  lookupForDst(flow: Flow): NextHop {
    return this.isSelective ? this.followRules(flow, 0, false) : this.lookup(flow);
  }

  lookupPastRule(flow: Flow): NextHop {
    let next = 0;
    while (this.entries[next].config !== flow.rule) next++;
    return this.followRules(flow, next + 1, false);
  }

  /** `fib_rules_lookup()` */
  private followRules(flow: Flow, first: number, suppressesObjects: boolean): NextHop {
    const { entries } = this;
    for (let i = first; i < entries.length; i++) {
      const entry = entries[i];
      if (!entry.rule.matches(flow)) continue;
      const table = entry.usesVrfTable ? this.tables.get(flow.vrfTable ?? MAIN_TABLE) : entry.table;
      const nextHop = table === undefined ? entry.verdict : table.lookup(flow);
      if (entry.target >= 0) i = entry.target - 1;
      if (nextHop === undefined) continue;
      const { kind, prefixLength } = nextHop.route;
      const isTooShort = prefixLength <= entry.suppresses && (suppressesObjects || nextHop.objectCaches === undefined);
      if (nextHop.isError ? kind === "throw" : isTooShort) continue;
      flow.rule = entry.config;
      return nextHop;
    }
    flow.rule = undefined;
    return this.noRouteIn(flow.vrfTable ?? MAIN_TABLE);
  }

  /** In one table alone. */
  lookupIn(id: number, flow: Flow): NextHop {
    flow.rule = undefined;
    return this.tables.get(id)?.lookup(flow) ?? this.noRouteIn(id);
  }

  noRouteIn(id: number): NextHop {
    const kind = id === MAIN_TABLE || this.tables.has(id) ? "none" : "no-table";
    let failure = this.failures.get(id);
    if (failure?.route.kind !== kind) {
      failure = this.buildNextHop(new Route(kind, this.everything, 0, id));
      this.failures.set(id, failure);
    }
    return failure;
  }
}
