// Boots the reference kernel under QEMU, with guest.c as its init and no network device.
import { execFile, execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { DEVICES, type KernelCase, PROFILES, type TimedFrame } from "./case.js";
import { findProgram, KERNEL_IMAGE, run } from "./host.js";
import { KNOB_PROFILES } from "./instrument.js";

const GUEST_SOURCE = fileURLToPath(new URL("guest.c", import.meta.url));
const QEMU_ARGUMENTS = [
  ["-m", "1024", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot"],
  ["-kernel", KERNEL_IMAGE, "-initrd", "initrd", "-append", "console=ttyS0 quiet panic=-1"],
  ["-serial", "file:console", "-debugcon", "file:report"],
].flat();
/** Only a kernel that hangs gets this far: the guest ends a slow job itself. */
const TIMEOUT_PER_CASE_MS = 400_000;

function copyFile(from: string, to: string): void {
  cpSync(from, to, { dereference: true });
}

function installPrograms(root: string): void {
  for (const folder of ["proc", "sys", "dev"]) mkdirSync(join(root, folder), { recursive: true });
  run(root, findProgram("gcc"), "-O2", "-static", "-Wno-unused-result", "-o", "init", GUEST_SOURCE);
  copyFile(findProgram("busybox", "busybox-static"), join(root, "bin/sysctl"));
  for (const [name, program] of Object.entries({ sh: findProgram("dash"), ip: findProgram("ip", "iproute2") })) {
    copyFile(program, join(root, "bin", name));
    for (const [library] of run(root, "ldd", program).matchAll(/\/\S+(?= \()/g)) copyFile(library, join(root, library));
  }
}

/** As `struct record` in guest.c, followed by the frame. */
function encodeFrame({ bytes, seconds, nanoseconds }: TimedFrame): Buffer {
  const record = Buffer.alloc(16);
  record.writeBigUInt64LE(BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds));
  record.writeBigUInt64LE(BigInt(bytes.length), 8);
  return Buffer.concat([record, bytes]);
}

function installCases(root: string, cases: KernelCase[]): void {
  const jobs: string[] = [];
  for (const [index, { config, frames, ingress, rxHeadroom, cacheLine, neededHeadroom }] of cases.entries()) {
    const folder = join(root, "cases", String(index));
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "router.conf"), config);
    writeFileSync(join(folder, "frames"), Buffer.concat(frames.map(encodeFrame)));
    // "local" is no device, so it becomes -1.
    const hardware = [
      DEVICES.indexOf(ingress),
      rxHeadroom,
      cacheLine,
      ...DEVICES.map((name) => neededHeadroom[name] ?? 0),
    ];
    for (const profile of PROFILES) jobs.push(`${[index, KNOB_PROFILES.indexOf(profile), ...hardware].join(" ")}\n`);
  }
  writeFileSync(join(root, "jobs"), jobs.join(""));
}

/** Runs every case under every profile. Returns the guest's report and what the kernel printed. */
export async function boot(cases: KernelCase[]): Promise<{ report: string; kernelLog: string }> {
  const qemu = findProgram("qemu-system-x86_64", "qemu-system-x86");
  const scratch = mkdtempSync(join(tmpdir(), "lwtemu-guest-"));
  try {
    const root = join(scratch, "root");
    installPrograms(root);
    installCases(root, cases);
    const input = readdirSync(root, { recursive: true }).sort().join("\n");
    execFileSync(findProgram("cpio"), ["-o", "-H", "newc", "--quiet", "-F", "../initrd"], { cwd: root, input });
    try {
      await promisify(execFile)(qemu, QEMU_ARGUMENTS, { cwd: scratch, timeout: TIMEOUT_PER_CASE_MS * cases.length });
    } catch (error) {
      // After a timeout, the report still tells which case hung.
      if (!(error as { killed?: boolean }).killed) throw error;
    }
    const read = (name: string): string => readFileSync(join(scratch, name), "utf8");
    return { report: read("report"), kernelLog: read("console") };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
