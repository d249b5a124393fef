#!/usr/bin/env node
import { fileURLToPath } from "node:url";
import { runBundle } from "./bundle.js";

runBundle(fileURLToPath(new URL("./command.js", import.meta.url)));
