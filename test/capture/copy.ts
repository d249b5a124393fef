// copy.ts INPUT OUTPUT [COUNT]: the reader and writer as a process, for tests of standard streams.
import { CaptureReader } from "../../src/capture/reader.js";
import { CaptureWriter } from "../../src/capture/writer.js";

const [input, output, count = Infinity] = process.argv.slice(2);
// Touching the stream makes Node switch a pipe to non-blocking mode.
if (process.env.NON_BLOCKING) process.stdout.write("");

try {
  const reader = await CaptureReader.open(input);
  const writer = CaptureWriter.open(output, { format: "pcap", interfaces: [], nanosecondPrecision: false });
  for (let left = Number(count); left > 0 && (await reader.fill()); await writer.drain()) {
    for (; left > 0 && reader.next(); left--) writer.write(reader.frame, 0);
  }
  await reader.close();
  await writer.close();
} catch (error) {
  console.error(`${error.kind}: ${error.message}`);
  process.exitCode = 1;
}
