// Small captures, built from the pcap and pcapng specifications and independent of the project's writer.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { CaptureReader } from "../../src/capture/reader.js";
import { tsharkFields as fieldsOfFile } from "./cli.js";
import { scratchFolder } from "./tools.js";

export const hex = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");

/** `integers(false, [2, 1], [4, 7])` is a 2-byte 1 and a 4-byte 7, little-endian. */
export function integers(bigEndian, ...fields) {
  return Buffer.concat(
    fields.map(([size, value]) => {
      const digits = BigInt.asUintN(size * 8, BigInt(value)).toString(16);
      const bytes = hex(digits.padStart(size * 2, "0"));
      return bigEndian ? bytes : bytes.reverse();
    }),
  );
}

/** From 2001:db8::1 to 2001:db8::2, with no next header and a payload of `fill` bytes. */
export function ipv6Packet(payloadLength = 8, fill = 0xab) {
  const address = "20010db8 00000000 00000000 0000000";
  const length = integers(true, [2, payloadLength > 0xffff ? 0 : payloadLength]);
  return Buffer.concat([
    hex("60000000"),
    length,
    hex(`3b40 ${address}1 ${address}2`),
    Buffer.alloc(payloadLength, fill),
  ]);
}

export const MACS = "0a0000000001 0a0000000002";
export const ethernetFrame = (packet = ipv6Packet()) => Buffer.concat([hex(`${MACS} 86dd`), packet]);

/** A packet is its bytes, or `{ data, seconds, fraction, wireLength }`. */
export function pcapFile(packets, options = {}) {
  const { bigEndian = false, magic = 0xa1b2c3d4, linkType = 1, snapLength = 65535, minor = 4 } = options;
  const header = integers(bigEndian, [4, magic], [2, 2], [2, minor], [8, 0], [4, snapLength], [4, linkType]);
  const records = packets.flatMap((packet) => {
    const { data = packet, seconds = 0, fraction = 0, wireLength = data.length } = packet;
    const fields = integers(bigEndian, [4, seconds], [4, fraction], [4, data.length], [4, wireLength]);
    return [fields, Buffer.alloc(magic === 0xa1b2cd34 ? 8 : 0), data];
  });
  return Buffer.concat([header, ...records]);
}

const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);

/** Builders of pcapng blocks in one byte order. Options are `[code, bytes or text]`. */
export function pcapngBlocks(bigEndian = false) {
  const fields = (...list) => integers(bigEndian, ...list);
  const option = ([code, value]) => padded(Buffer.concat([fields([2, code], [2, value.length]), value]));
  const block = (type, body, options = []) => {
    const list = options.map(([code, value]) => option([code, Buffer.from(value)]));
    const content = Buffer.concat([padded(body), ...list, Buffer.alloc(list.length ? 4 : 0)]);
    const length = fields([4, content.length + 12]);
    return Buffer.concat([fields([4, type]), length, content, length]);
  };
  const timedPacket =
    (type, origin) =>
    (data, { id = 0, ticks = 0n, wireLength = data.length, options = [] } = {}) => {
      const head = fields(...origin(id), [4, ticks >> 32n], [4, ticks], [4, data.length], [4, wireLength]);
      return block(type, Buffer.concat([head, data]), options);
    };
  return {
    fields,
    block,
    section: (options = []) => block(0x0a0d0d0a, fields([4, 0x1a2b3c4d], [2, 1], [2, 0], [8, -1]), options),
    description: ({ linkType = 1, snapLength = 0, options = [] } = {}) =>
      block(1, fields([2, linkType], [2, 0], [4, snapLength]), options),
    enhanced: timedPacket(6, (id) => [[4, id]]),
    obsolete: timedPacket(2, (id) => [
      [2, id],
      [2, 0xffff],
    ]),
    simple: (data, wireLength = data.length) => block(3, Buffer.concat([fields([4, wireLength]), data])),
  };
}

/** Copies out every packet that an open reader has left, into `packets`. */
export async function takePackets(reader, packets = []) {
  while (await reader.fill()) {
    while (reader.next()) {
      const { bytes, start, length, wireLength, seconds, nanoseconds } = reader.frame;
      const data = Buffer.from(bytes.subarray(start, start + length));
      const { content, interfaceIndex } = reader;
      packets.push({ data, wireLength, seconds, nanoseconds, content, interfaceIndex });
    }
  }
  return packets;
}

/** Everything that the reader makes of an input. `error` is what stopped it, if anything did. */
export async function readCapture(input, options = {}) {
  const result = { packets: [], reader: undefined, error: undefined };
  try {
    result.reader = await CaptureReader.open(input, options);
    await takePackets(result.reader, result.packets);
  } catch (error) {
    result.error = error;
  }
  await result.reader?.close();
  return result;
}

/** The path of a file that lasts as long as the running test. Its name says nothing of its format. */
export function savedFile(bytes) {
  const path = join(scratchFolder(), "capture.txt");
  writeFileSync(path, bytes);
  return path;
}

/** A row of values for each packet of a path or of a capture's bytes. */
export function tsharkFields(capture, ...fields) {
  return fieldsOfFile(typeof capture === "string" ? capture : savedFile(capture), fields);
}
