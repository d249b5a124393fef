// Tunnel routes side by side across profiles, for the summary's table and the report.
import { type RouteSummary, routeLabel, type Summary } from "./summary.js";

const UNUSED = { packets: 0, cacheHits: 0, cacheMisses: 0, reallocations: 0, double: 0, bytesCopied: 0 };

/**
 * For each route that any profile used, its counters under every profile. Profiles nearly always use the same
 * routes, but what IOAM's dst cache holds can send a packet another way.
 */
export function compareRoutes(summaries: Summary[]): RouteSummary[][] {
  const rows = new Map<string, RouteSummary[]>();
  for (const [profile, { routes }] of summaries.entries()) {
    for (const route of routes) {
      const key = `${route.line} ${routeLabel(route)}`;
      const row = rows.get(key) ?? summaries.map(() => ({ ...route, ...UNUSED }));
      row[profile] = route;
      rows.set(key, row);
    }
  }
  return [...rows.values()];
}

/** The rows with the most packets, still in the config's order. */
export function busiestRoutes(rows: RouteSummary[][], count: number): RouteSummary[][] {
  const busiest = new Set(rows.toSorted(([a], [b]) => b.packets - a.packets).slice(0, count));
  return rows.filter((row) => busiest.has(row));
}

export function headerSize({ headerBytes: { min, max } }: RouteSummary): number | string {
  if (max === 0) return "-";
  return min === max ? max : `${min}-${max}`;
}
