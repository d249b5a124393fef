import { Command, CommanderError } from "commander";
import packageJson from "../../package.json" with { type: "json" };
import { plainCause } from "../capture/errors.js";
import { addCheckCommand } from "./commands/check.js";
import { addExampleCommand } from "./commands/example.js";
import { addGenerateCommand } from "./commands/generate.js";
import { addLiveCommand } from "./commands/live.js";
import { addReplayCommand } from "./commands/replay.js";
import { addSweepCommand } from "./commands/sweep.js";
import { EXIT_BAD_INPUT, EXIT_FAILED, reportError } from "./errors.js";
import { addExamples } from "./options.js";
import { printError } from "./terminal.js";

const program = new Command("lwtemu")
  .description("Forward packets as Linux's IOAM, SRv6 and RPL lightweight tunnels do, and count the reallocations.")
  .version(packageJson.version)
  .enablePositionalOptions()
  .exitOverride();
addReplayCommand(program);
addLiveCommand(program);
addCheckCommand(program);
addSweepCommand(program);
addGenerateCommand(program);
addExampleCommand(program);
addExamples(program, [
  "lwtemu example double-reallocation",
  "lwtemu replay -c router.conf -r in.pcap -w out.pcapng --kernel vanilla,patched",
  "lwtemu help replay",
]);

process.stdout.once("error", (error: Error) => {
  printError(`standard output: cannot write: ${plainCause(error)}`);
  process.exitCode = EXIT_FAILED;
});
// With standard error gone there is nobody to tell, and the files are still worth finishing.
process.stderr.on("error", () => {});

program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  else process.exitCode = reportError(error);
});
