// Frames built from the RFCs, with none of the project's code.
import { Frame } from "../../src/wire/frame.js";
import { hex, integers, pcapFile, savedFile } from "../support/captures.js";
import { tsharkFields } from "../support/cli.js";

const word = (value) => integers(true, [2, value]);
export const join = (...parts) => Buffer.concat(parts.map((part) => (typeof part === "string" ? hex(part) : part)));

/** 2001:db8:NET::HOST */
export const ipv6Address = (net, host) => `20010db8 000${net}0000 00000000 000000${host}`;

export function onesComplementSum(...parts) {
  const bytes = join(...parts, "00");
  let sum = 0;
  for (let at = 0; at + 1 < bytes.length; at += 2) sum += bytes.readUInt16BE(at);
  return sum % 0xffff || 0xffff;
}

export const ipv6 = (source, destination, nextHeader, payload, hopLimit = 64) =>
  join("60000000", word(payload.length), Buffer.of(nextHeader, hopLimit), source, destination, payload);

export function ipv4(source, destination, protocol, payload) {
  const header = join(
    "4500",
    word(20 + payload.length),
    "ffff 4000 40",
    Buffer.of(protocol),
    "0000",
    source,
    destination,
  );
  header.writeUInt16BE(0xffff - onesComplementSum(header), 10);
  return join(header, payload);
}

/** As Linux leaves it to the NIC: the checksum field has the sum of the pseudo-header. */
export function unfinishedTcp(addresses, data, { flags = "10", options = "" } = {}) {
  const headerLength = 20 + hex(options).length;
  const seed = onesComplementSum(addresses, "0006", word(headerLength + data.length));
  return join(
    "c000 0009 fffffc00 00000001",
    Buffer.of(headerLength << 2),
    flags,
    "ffff",
    word(seed),
    "0000",
    options,
    data,
  );
}

export function unfinishedUdp(addresses, data, port = 9) {
  const length = word(8 + data.length);
  return join("c000", word(port), length, word(onesComplementSum(addresses, "0011", length)), data);
}

export function icmpv6(source, destination, message, hopLimit = 255) {
  const body = join(message);
  body.writeUInt16BE(0xffff - onesComplementSum(source, destination, "003a", word(body.length), body), 2);
  return ipv6(source, destination, 58, body, hopLimit);
}

export const asFrame = (bytes) => Object.assign(new Frame(), { bytes, length: bytes.length, wireLength: bytes.length });
export const copyOf = ({ bytes, start, length }) => Buffer.from(bytes.subarray(start, start + length));

const CHECKS = [
  "ip.check_checksum:TRUE",
  "tcp.check_checksum:TRUE",
  "udp.check_checksum:TRUE",
  "tcp.relative_sequence_numbers:FALSE",
];

/** What tshark makes of the frames, with checksums checked: a status of 1 is good. */
export const dissect = (frames, ...fields) =>
  tsharkFields(savedFile(pcapFile(frames)), fields, ...CHECKS.flatMap((setting) => ["-o", setting]));
