import { addCheckCommand } from "./commands/check.js";
import { addExampleCommand } from "./commands/example.js";
import { addGenerateCommand } from "./commands/generate.js";
import { addLiveCommand } from "./commands/live.js";
import { addReplayCommand } from "./commands/replay.js";
import { addRunCommand } from "./commands/run.js";
import { addSnapshotCommand } from "./commands/snapshot.js";
import { addSweepCommand } from "./commands/sweep.js";
import { addVerifyCommand } from "./commands/verify.js";
import { runProgram } from "./program.js";

runProgram([
  addReplayCommand,
  addVerifyCommand,
  addLiveCommand,
  addRunCommand,
  addSnapshotCommand,
  addCheckCommand,
  addSweepCommand,
  addGenerateCommand,
  addExampleCommand,
]);
