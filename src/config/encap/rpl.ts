// encap rpl segs LIST
import type { Context } from "../commands/context.js";
import type { Address, RplEncap } from "../description.js";
import type { Router } from "../state/router.js";
import { isMulticast } from "../values.js";
import type { Words } from "../words.js";
import { MAX_SEGMENTS, readSegments } from "./segments.js";

/** Linux takes it for a loop when a path returns to the router after two of its addresses. */
function loops(path: Address[], router: Router): boolean {
  const visits = path.flatMap((segment, hop) => (router.ownerOf(segment, undefined) ? [hop] : []));
  return visits.some((hop, i) => i >= 2 && hop > visits[i - 1] + 1);
}

export function readRpl(words: Words, isDump: boolean, { router }: Context): RplEncap {
  words.expect("segs");
  const { segments, textLength } = readSegments(words, isDump);
  if (segments.length > MAX_SEGMENTS) {
    throw words.error(`an RPL header holds at most ${MAX_SEGMENTS} segments, got ${segments.length}`);
  }
  if (isMulticast(segments[0])) throw words.error("the last hop, which is typed first, cannot be multicast");
  segments.reverse();
  if (loops(segments, router)) throw words.error("the path loops: it comes back to this router's own addresses");
  return { type: "rpl", segments, textLength };
}
