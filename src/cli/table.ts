import Table from "cli-table3";
import { printable } from "../config/diagnostic.js";

export type Cell = string | number;

const BORDER_PARTS = ["top", "bottom", "left", "right", "mid"].flatMap((side) =>
  ["", "-mid", "-left", "-right"].map((corner) => side + corner),
);
const NO_BORDERS = { ...Object.fromEntries(BORDER_PARTS.map((part) => [part, ""])), middle: "  " };

/** With thousands separators. `toLocaleString` would load locale data and slow every start. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function countOf(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Plain columns, without a final newline. A column that holds a number is aligned right. */
export function formatTable(rows: Cell[][]): string {
  const table = new Table({
    chars: NO_BORDERS,
    style: { "padding-left": 0, "padding-right": 0, head: [], border: [] },
    colAligns: rows[0].map((_, column) => (rows.some((row) => typeof row[column] === "number") ? "right" : "left")),
  });
  for (const row of rows)
    table.push(row.map((cell) => (typeof cell === "number" ? formatCount(cell) : printable(cell))));
  return table.toString().replace(/ +$/gm, "");
}
