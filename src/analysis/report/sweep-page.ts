// The page of `sweep --report`: the table, then the four panels of the paper.
import { hardwareLabel } from "../hardware-label.js";
import { isFeatured, type Series } from "../sweep/cases.js";
import { AFFECTED_TITLE, affectedTable, rateTable, rateTitle, rplRemarks } from "../sweep/digest.js";
import type { Sweep } from "../sweep/sweep.js";
import { figure, html, legend, type Markup, page, table } from "./html.js";
import { KERNEL_COLOURS, loadPlotter, type Plotter } from "./plotter.js";
import { AFFECTED_COLOUR, PLAIN_COLOUR, type Quantity, sweepChart } from "./sweep-chart.js";

const PANELS: [title: string, holds: (series: Series) => boolean][] = [
  ["IOAM", ({ tunnel }) => tunnel === "ioam6"],
  ["SRv6", ({ tunnel, mode }) => tunnel === "seg6" && !mode.startsWith("l2")],
  ["SRv6 L2", ({ tunnel, mode }) => tunnel === "seg6" && mode.startsWith("l2")],
  ["RPL", (series) => series.tunnel === "rpl" && isFeatured(series)],
];
const PAGE_WIDTH = 1200;

function panels(plotter: Plotter, { rows, kernels, measurement }: Sweep): Markup[] {
  const keys = kernels.map((kernel): [string, string] => [kernel, KERNEL_COLOURS[kernel]]);
  if (measurement) keys.push(["plain forwarding", PLAIN_COLOUR]);
  keys.push(["size that reallocates twice", AFFECTED_COLOUR]);
  return PANELS.flatMap(([title, holds]) => {
    const own = rows.filter(holds);
    if (own.length === 0) return [];
    const chart = (caption: string, quantity: Quantity, width: number): Markup =>
      figure(caption, sweepChart(plotter, own, quantity, width));
    const counts = [
      chart("Reallocations per packet", "warmReallocations", PAGE_WIDTH / 2),
      chart("Bytes copied per packet", "warmBytesCopied", PAGE_WIDTH / 2),
    ];
    const rates = measurement && chart("The emulator's own rate in Mpps, not that of Linux", "emulatorPps", PAGE_WIDTH);
    return [html`<section><h2>${title}</h2>${legend(keys)}<div class="charts">${counts}</div>${rates}</section>\n`];
  });
}

export async function sweepPage(sweep: Sweep): Promise<string> {
  const { hardware, measurement } = sweep;
  const remarks = rplRemarks(sweep);
  return page("lwtemu sweep", [
    html`<p>${hardwareLabel(hardware)}. Every figure is that of a 78-byte frame, forwarded on a warm dst cache.</p>`,
    html`<h2>${AFFECTED_TITLE}</h2>`,
    table(affectedTable(sweep, isFeatured)),
    remarks.length > 0 &&
      html`<p>${remarks.join(" ")}</p>
<details><summary>Every RPL compression</summary>${table(affectedTable(sweep, ({ tunnel }) => tunnel === "rpl"))}</details>`,
    measurement &&
      html`<h2>${rateTitle(measurement)}</h2>
<p><strong>${measurement.note}</strong> ${measurement.paper}</p>
${table(rateTable(sweep))}<p>* reallocates twice. The bands in the rate plots are the intervals.</p>`,
    panels(await loadPlotter(), sweep),
  ]);
}
