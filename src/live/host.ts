// The host's interfaces, as Linux shows them in /sys and /proc.
import { readdirSync, readFileSync } from "node:fs";
import { LiveError } from "./errors.js";

const INTERFACES = "/sys/class/net";
const TYPE_ETHERNET = "1";
const FLAG_UP = 1;

export interface HostInterface {
  name: string;
  mac: Uint8Array;
  mtu: number;
  isUp: boolean;
  isEthernet: boolean;
  /** A NIC counts frames before GRO merges them; a veth counts what it hands over. */
  countsBeforeMerging: boolean;
}

/** Empty if the file is missing, as it is for an interface that has just gone. */
export function readSetting(path: string): string {
  try {
    return readFileSync(path, "utf8").trim();
  } catch {
    return "";
  }
}

export function receivedCounterPath(name: string): string {
  return `${INTERFACES}/${name}/statistics/rx_packets`;
}

/** Those of this process's network namespace. */
export function interfaceNames(): string[] {
  return [...readSetting("/proc/net/dev").matchAll(/^ *([^\s:]+):/gm)].map((match) => match[1]);
}

export function findInterface(name: string): HostInterface | undefined {
  if (!interfaceNames().includes(name)) return undefined;
  const read = (file: string): string => readSetting(`${INTERFACES}/${name}/${file}`);
  return {
    name,
    mac: Uint8Array.from(Buffer.from(read("address").replaceAll(":", ""), "hex")),
    mtu: Number(read("mtu")),
    isUp: (Number(read("flags")) & FLAG_UP) !== 0,
    isEthernet: read("type") === TYPE_ETHERNET,
    countsBeforeMerging: read("device/uevent") !== "",
  };
}

/** After `nsenter -n` or `unshare -n`, /sys still describes the namespace that was left. */
export function checkHost(): void {
  if (process.platform !== "linux") throw new LiveError("interfaces can be used only on Linux; replay to a file here");
  const own = interfaceNames();
  const shown = readdirSync(INTERFACES, { withFileTypes: true }).filter((entry) => entry.isSymbolicLink());
  if (shown.length === own.length && shown.every(({ name }) => own.includes(name))) return;
  throw new LiveError("/sys shows another network namespace's interfaces; enter this one with: ip netns exec NAME");
}
