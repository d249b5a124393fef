// Markup in which text is escaped unless it is markup already, and the frame of a page.
import { printable } from "../../config/diagnostic.js";

export class Markup {
  constructor(readonly text: string) {}
}

type Content = Markup | string | number | false | undefined | Content[];

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff; margin: 2rem auto; padding: 0 1rem; max-width: 76rem }
h1 { font-size: 1.6rem; margin-bottom: .25rem }
h2 { font-size: 1.2rem; margin: 2.25rem 0 .5rem }
p { max-width: 52rem; margin: .5rem 0 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem 1.25rem .2rem 0; text-align: left; white-space: nowrap; border-bottom: 1px solid #e1e4e8 }
th { border-color: #8b949e }
.number { text-align: right }
.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(20rem, 100%), 1fr)); gap: 1rem }
figure { margin: 0 }
figcaption { font-weight: 600; font-size: .9rem }
figure > svg { width: 100%; height: auto }
.key { margin-right: 1.25rem; white-space: nowrap; display: inline-block }
.key i { display: inline-block; width: 1.5rem; height: .6rem; margin-right: .35rem }
summary { cursor: pointer; margin: .5rem 0 }
`;

function render(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(render).join("");
  if (typeof content === "number") return content.toLocaleString("en-US");
  return printable(content || "").replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + render(contents[i])).join(""));
}

/** The first row is the heading. A column that holds a number is aligned right. */
export function table([head, ...body]: (string | number)[][]): Markup {
  const classes = head.map((_, column) => body.some((row) => typeof row[column] === "number") && html` class="number"`);
  const rows = body.map((row) => html`<tr>${row.map((cell, i) => html`<td${classes[i]}>${cell}</td>`)}</tr>\n`);
  const heading = head.map((cell, i) => html`<th scope="col"${classes[i]}>${cell}</th>`);
  return html`<div class="scroll"><table><thead><tr>${heading}</tr></thead><tbody>\n${rows}</tbody></table></div>\n`;
}

export function legend(entries: [label: string, colour: string][]): Markup {
  const keys = entries.map(
    ([label, colour]) => html`<span class="key"><i style="background:${colour}"></i>${label}</span>`,
  );
  return html`<p>${keys}</p>\n`;
}

export function figure(caption: string, chart: Markup): Markup {
  return html`<figure><figcaption>${caption}</figcaption>${chart}</figure>\n`;
}

/** The policy makes the browser hold the page to its word: no script, and nothing fetched. */
export function page(title: string, body: Content): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<h1>${title}</h1>
${body}
</body>
</html>
`.text;
}
