// Reads back what the nodes on a path wrote into an IOAM pre-allocated trace (RFC 9197 section 4.4.2).
import { readInt32 } from "./bytes.js";
import { extensionLength, FIRST_OPTION, OPTION_IOAM, optionLength } from "./extension-headers.js";
import * as ioam from "./ioam.js";

/** A field is absent when the trace did not ask for it or the node had no value. Wide values are hexadecimal. */
export interface IoamNode {
  hopLimit?: number;
  node?: number;
  ingress?: number;
  egress?: number;
  seconds?: number;
  microseconds?: number;
  transitDelay?: number;
  namespaceData?: number;
  queueDepth?: number;
  checksumComplement?: number;
  nodeWide?: string;
  ingressWide?: number;
  egressWide?: number;
  namespaceDataWide?: string;
  bufferOccupancy?: number;
  schema?: { id: number; data: string };
}

export interface IoamTrace {
  namespace: number;
  overflow: boolean;
  /** In path order. */
  nodes: IoamNode[];
}

type NumericField = {
  [Key in keyof IoamNode]-?: IoamNode[Key] extends number | undefined ? Key : never;
}[keyof IoamNode];

const WHOLE_WORD_FIELDS = new Map<number, NumericField>([
  [ioam.TRACE_SECONDS, "seconds"],
  [ioam.TRACE_FRACTION, "microseconds"],
  [ioam.TRACE_TRANSIT_DELAY, "transitDelay"],
  [ioam.TRACE_NAMESPACE_DATA, "namespaceData"],
  [ioam.TRACE_QUEUE_DEPTH, "queueDepth"],
  [ioam.TRACE_CHECKSUM_COMPLEMENT, "checksumComplement"],
  [ioam.TRACE_BUFFER_OCCUPANCY, "bufferOccupancy"],
]);

function hex(bytes: Uint8Array, at: number, length: number): string {
  return Buffer.from(bytes.subarray(at, at + length)).toString("hex");
}

function readField(node: IoamNode, field: number, bytes: Uint8Array, at: number): void {
  // All ones mean that the node had no value.
  const take = (key: NumericField, offset: number, length: number): void => {
    const value = Number.parseInt(hex(bytes, at + offset, length), 16);
    if (value !== 256 ** length - 1) node[key] = value;
  };
  const takeWide = (key: "nodeWide" | "namespaceDataWide", offset: number): void => {
    const digits = hex(bytes, at + offset, 8 - offset);
    if (/[^f]/.test(digits)) node[key] = `0x${digits}`;
  };
  const wholeWord = WHOLE_WORD_FIELDS.get(field);
  if (field === ioam.TRACE_NODE || field === ioam.TRACE_NODE_WIDE) node.hopLimit = bytes[at];
  if (wholeWord) take(wholeWord, 0, 4);
  else if (field === ioam.TRACE_NODE) take("node", 1, 3);
  else if (field === ioam.TRACE_NODE_WIDE) takeWide("nodeWide", 1);
  else if (field === ioam.TRACE_NAMESPACE_DATA_WIDE) takeWide("namespaceDataWide", 0);
  else if (field === ioam.TRACE_INTERFACES) {
    take("ingress", 0, 2);
    take("egress", 2, 2);
  } else if (field === ioam.TRACE_INTERFACES_WIDE) {
    take("ingressWide", 0, 4);
    take("egressWide", 4, 4);
  }
}

function readTrace(bytes: Uint8Array, option: number, end: number): IoamTrace {
  const type = ioam.traceType(bytes, option);
  const leastLength = 4 * ioam.nodeWords(type) + (type & ioam.TRACE_SCHEMA ? 4 : 0);
  const nodes: IoamNode[] = [];
  let at = option + ioam.IOAM_DATA + 4 * (bytes[option + ioam.IOAM_REMAINING] & ioam.IOAM_REMAINING_MASK);
  while (leastLength > 0 && at + leastLength <= end) {
    const node: IoamNode = {};
    for (let fields = type & ioam.TRACE_FIXED_FIELDS; fields !== 0; fields ^= ioam.firstField(fields)) {
      readField(node, ioam.firstField(fields), bytes, at);
      at += ioam.fieldLength(ioam.firstField(fields));
    }
    if (type & ioam.TRACE_SCHEMA) {
      const id = readInt32(bytes, at) & 0xffffff;
      const length = Math.min(4 * bytes[at], end - at - 4);
      if (id !== 0xffffff) node.schema = { id, data: hex(bytes, at + 4, length) };
      at += 4 + length;
    }
    nodes.unshift(node);
  }
  const overflow = (bytes[option + ioam.IOAM_NODE_LENGTH] & ioam.IOAM_OVERFLOW) !== 0;
  return { namespace: ioam.traceNamespace(bytes, option), overflow, nodes };
}

/** Every trace in the whole hop-by-hop header at `header`. */
export function decodeTraces(bytes: Uint8Array, header: number): IoamTrace[] {
  const traces: IoamTrace[] = [];
  const headerEnd = header + extensionLength(bytes, header);
  for (
    let option = header + FIRST_OPTION;
    option + ioam.IOAM_DATA <= headerEnd;
    option += optionLength(bytes, option)
  ) {
    const end = option + optionLength(bytes, option);
    const isTrace =
      bytes[option] === OPTION_IOAM && bytes[option + ioam.IOAM_OPTION_TYPE] === ioam.IOAM_PREALLOCATED_TRACE;
    if (isTrace && end >= option + ioam.IOAM_DATA && end <= headerEnd) traces.push(readTrace(bytes, option, end));
  }
  return traces;
}
