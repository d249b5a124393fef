// encap seg6 mode MODE segs LIST [hmac ID]
import type { Seg6Encap, SegmentList } from "../description.js";
import { Vocabulary } from "../vocabulary.js";
import type { Words } from "../words.js";
import { fitSrh, readKeyId, readSegments } from "./segments.js";

const MODES = new Vocabulary(["inline", "encap", "encap.red", "l2encap", "l2encap.red"]);
const OPTIONS = new Vocabulary(["mode", "segs", "hmac"]);

export function readSeg6(words: Words, isDump: boolean): Seg6Encap {
  let mode: Seg6Encap["mode"] | undefined;
  let list: SegmentList | undefined;
  let keyId: number | undefined;
  let listAt = 0;
  while (!mode || !list || words.peek() === "hmac") {
    const option = words.choose(OPTIONS, "an option of seg6");
    if (option === "mode" && !mode) mode = words.choose(MODES, "a mode");
    else if (option === "hmac" && keyId === undefined) keyId = readKeyId(words, isDump);
    else if (option !== "segs") throw words.error(`${option} is given twice`);
    else if (!mode) throw words.error("'mode encap' or another mode must come before segs");
    else {
      listAt = words.last + 1;
      list = readSegments(words, isDump);
    }
  }
  const encap: Seg6Encap = { type: "seg6", mode, segments: list.segments, textLength: list.textLength };
  if (keyId) encap.hmacKeyId = keyId;
  fitSrh(encap, mode === "inline", isDump, words, listAt);
  return encap;
}
