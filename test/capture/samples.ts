// One capture of each format as a list of records, so that tests know where each record ends.
import { ethernetFrame, ipv6Packet, pcapFile, pcapngBlocks } from "../support/captures.js";

export const FRAMES = [0, 5, 18].map((length, i) => ethernetFrame(ipv6Packet(length, i + 1)));

const little = pcapngBlocks(false);
const big = pcapngBlocks(true);
const packet = (bytes) => ({ bytes, isPacket: true });
const other = (bytes) => ({ bytes, isPacket: false });

function sample(name, records) {
  let end = 0;
  for (const record of records) {
    record.start = end;
    end += record.bytes.length;
    record.end = end;
  }
  return { name, records, file: Buffer.concat(records.map((record) => record.bytes)) };
}

export const SAMPLES = [
  sample("pcap", [other(pcapFile([])), ...FRAMES.map((frame) => packet(pcapFile([frame]).subarray(24)))]),
  sample("pcapng", [
    other(little.section()),
    other(little.description({ options: [[2, "eth0"]] })),
    packet(little.enhanced(FRAMES[0], { options: [[1, "note"]] })),
    other(little.block(0x7777, Buffer.alloc(20, 6))),
    packet(little.simple(FRAMES[1])),
    other(big.section([[4, "test"]])),
    other(big.description({ options: [[9, [9]]] })),
    packet(big.obsolete(FRAMES[2])),
  ]),
];

export const dataOf = (packets) => packets.map(({ data }) => data);
