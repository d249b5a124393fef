import { Command, CommanderError } from "commander";
import packageJson from "../../package.json" with { type: "json" };
import { printable } from "../config/diagnostic.js";
import { addExamples } from "./arguments/options.js";
import { refuseRepeats } from "./arguments/repeats.js";
import { isAddressSpaceTight, restartFrugally } from "./process/address-space.js";
import { EXIT_BAD_INPUT, reportError } from "./process/errors.js";
import { writeErr, writeOut } from "./process/terminal.js";

/** Commander quotes arguments as they came. Its only line breaks are the last, and one before a suggestion. */
function outputError(message: string): void {
  const lines = message.slice(0, -1).split(/\n(?=\(Did you mean .*\?\)$)/);
  writeErr(`${lines.map(printable).join("\n")}\n`);
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  else process.exitCode = reportError(error);
}

export function runProgram(commands: ((program: Command) => void)[]): void {
  const program = new Command("lwtemu")
    .description("Forward packets as Linux's IOAM, SRv6 and RPL lightweight tunnels do, and count the reallocations.")
    .version(packageJson.version)
    .enablePositionalOptions()
    .configureOutput({ writeOut, writeErr, outputError })
    .exitOverride();
  for (const addCommand of commands) addCommand(program);
  addExamples(program, [
    "lwtemu example double-reallocation",
    "lwtemu replay -c router.conf -r in.pcap -w out.pcapng --kernel vanilla,patched",
    "lwtemu help replay",
  ]);
  refuseRepeats(program);
  if (isAddressSpaceTight()) restartFrugally();
  else program.parseAsync().catch(fail);
}
