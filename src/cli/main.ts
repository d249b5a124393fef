#!/usr/bin/env node
// A short replay spends most of its time parsing code, so it has a bundle without the other commands.
if (process.argv[2] === "replay") void import("./replay-only.js");
else void import("./all-commands.js");
