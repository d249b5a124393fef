import { addReplayCommand } from "./commands/replay.js";
import { runProgram } from "./program.js";

runProgram([addReplayCommand]);
