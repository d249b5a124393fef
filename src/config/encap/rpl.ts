// encap rpl segs LIST
import type { RplEncap } from "../description.js";
import type { Words } from "../words.js";
import { MAX_SEGMENTS, readSegments } from "./segments.js";

export function readRpl(words: Words, isDump: boolean): RplEncap {
  words.expect("segs");
  const { segments, textLength } = readSegments(words, isDump);
  if (segments.length > MAX_SEGMENTS) {
    throw words.error(`an RPL header holds at most ${MAX_SEGMENTS} segments, got ${segments.length}`);
  }
  return { type: "rpl", segments: segments.reverse(), textLength };
}
