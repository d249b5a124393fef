// A bounded stream of 78-byte UDP frames from 2001:db8:a::2 to 2001:db8:c::2, sent by tcpreplay.
import { join } from "node:path";
import { CaptureWriter } from "../../src/capture/writer.js";
import { parseAddress } from "../../src/wire/address.js";
import { testFrame } from "../../src/wire/test-packet.js";
import type { Lab, Program } from "./lab.js";

const CAPTURE = "flood.pcap";
const FRAMES_IN_CAPTURE = 1000;
const LONGEST_SECONDS = 30;

/** Call it once before `startFlood`. */
export async function floodCapture(lab: Lab, destinationMac: string): Promise<void> {
  const [source, destination] = ["2001:db8:a::2", "2001:db8:c::2"].map((text) => parseAddress(text) as Uint8Array);
  const frame = testFrame({ source, destination, size: 78 });
  frame.bytes.set(Buffer.from(destinationMac.replaceAll(":", ""), "hex"));
  const writer = CaptureWriter.open(join(lab.folder, CAPTURE), { interfaces: ["eth0"], nanosecondPrecision: false });
  for (let i = 0; i < FRAMES_IN_CAPTURE; i++) writer.write(frame, 0);
  await writer.close();
}

/** On the host's eth0; at top speed without a `rate`. */
export function startFlood(lab: Lab, host: string, count: number, rate?: number): Program {
  const pace = rate === undefined ? "--topspeed" : `--pps=${rate}`;
  const bounds = [
    `--loop=${Math.ceil(count / FRAMES_IN_CAPTURE)}`,
    `--limit=${count}`,
    `--duration=${LONGEST_SECONDS}`,
  ];
  return lab.start(host, "tcpreplay", "--intf1=eth0", "--preload-pcap", "--no-flow-stats", pace, ...bounds, CAPTURE);
}
