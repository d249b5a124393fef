// The keywords that may stand at one place of a command, and the nearest to a misspelt one.

/** Edits, counting a swap of neighbours as one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(row[j - 1] + 1, rows[i - 1][j] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bound = word.length > 4 ? 3 : Math.min(2, word.length);
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bound) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase());
    if (distance < bound) [best, bound] = [candidate, distance];
  }
  return best;
}

/** The end of a message; empty when nothing is near. */
export function suggestion(word: string, candidates: Iterable<string>): string {
  const match = nearest(word, candidates);
  return match === undefined ? "" : `; did you mean '${match}'?`;
}

export class Vocabulary<const Keyword extends string> {
  readonly keywords: Keyword[];
  readonly spellings = new Map<string, Keyword>();

  /** As in iproute2, any start of an `abbreviable` keyword stands for the first one that has it. */
  constructor(exact: Keyword[], abbreviable: Keyword[] = []) {
    this.keywords = [...abbreviable, ...exact];
    for (const keyword of abbreviable.toReversed()) {
      for (let length = 1; length < keyword.length; length++) this.spellings.set(keyword.slice(0, length), keyword);
    }
    for (const keyword of this.keywords) this.spellings.set(keyword, keyword);
  }

  /** Also knows the usual short forms, so that "adr" finds "address". */
  suggest(word: string): string {
    const shortForms = [...this.spellings.keys()].filter((spelling) => spelling.length > 2);
    const match = nearest(word, [...this.keywords, ...shortForms]);
    return match === undefined ? "" : suggestion(this.spellings.get(match) ?? match, this.keywords);
  }
}
