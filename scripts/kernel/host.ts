import { execFileSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const KERNEL_FOLDER: string = resolve(process.env.LWT_KERNEL_DIR || join(homedir(), ".cache/lwt-kernel"));
export const KERNEL_IMAGE: string = join(KERNEL_FOLDER, "bzImage");

/** Returns the program's standard output. Its errors go to the terminal. */
export function run(folder: string, program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd: folder, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] });
}

/** The path of a program that must be installed. */
export function findProgram(name: string, debianPackage: string = name): string {
  const folders = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/sbin"];
  const path = folders.map((folder) => join(folder, name)).find(existsSync);
  if (!path) throw new Error(`${name} is missing: install the package ${debianPackage}`);
  return path;
}

/** Runs `main` when the module at `url` is the script that was started, and reports its failure plainly. */
export async function runAsScript(url: string, main: (args: string[]) => void | Promise<void>): Promise<void> {
  const [, script, ...args] = process.argv;
  if (!script || !existsSync(script) || realpathSync(script) !== fileURLToPath(url)) return;
  try {
    await main(args);
  } catch (error) {
    console.error((error as Error).message);
    process.exitCode = 1;
  }
}
