// The `bridge` command.
import { sameAddress } from "../../../wire/address.js";
import { formatMac } from "../../../wire/ethernet.js";
import type { BridgePortConfig, FdbEntryConfig } from "../../description.js";
import { quote } from "../../refusal.js";
import type { Device } from "../../state/device.js";
import { isUnspecified, readMac } from "../../values.js";
import { Vocabulary } from "../../vocabulary.js";
import type { Words } from "../../words.js";
import { type Context, readDevice, readRouter, refuseIfRunning } from "../context.js";
import { readBridgePortOptions } from "./types/bridge.js";
import { each, readOptions } from "./types/type-options.js";

const OBJECTS = new Vocabulary([], ["link", "fdb", "mdb", "vlan", "vni", "monitor", "help"]);
const VERBS = new Vocabulary(
  ["lst"],
  ["add", "append", "replace", "delete", "set", "change", "show", "list", "get", "flush", "help"],
);
const DISPLAYING = ["show", "list", "lst", "get", "help"];

function portOf(device: Device | undefined, words: Words): BridgePortConfig {
  if (!device) throw words.error("expected a port: 'dev NAME'");
  if (!device.bridgePort) throw words.conflict(`${quote(device.name)} is no port of a bridge`);
  return device.bridgePort;
}

function setPort(words: Words, context: Context): void {
  const changes: Partial<BridgePortConfig> = {};
  let device: Device | undefined;
  readBridgePortOptions(words, changes, { dev: () => (device = readDevice(words, context)), master: () => {} });
  Object.assign(portOf(device, words), changes);
}

interface FdbRequest extends Partial<FdbEntryConfig> {
  device?: Device;
  /** Without it, the entry goes to the device's own filter, and the bridge never sees it. */
  isForMaster?: boolean;
}

function readFdbRequest(words: Words, context: Context): FdbRequest {
  const request: FdbRequest = {};
  const table = {
    dev: () => (request.device = readDevice(words, context)),
    master: () => (request.isForMaster = true),
    ...each("local permanent", () => (request.type = "local")),
    ...each("static temp extern_learn", () => (request.type = "static")),
    dynamic: () => (request.type = "dynamic"),
    sticky: () => (request.isSticky = true),
    ...each("self router use", () => {}),
    ...each("vlan dst vni port via nhid src_vni", (option) => {
      throw words.unsupported(`forwarding entries with ${option}`);
    }),
  };
  // The MAC may stand anywhere among the options.
  readOptions(words, "forwarding entry", table, () => words.peek().includes(":"));
  if (!words.done) request.mac = readMac(words);
  readOptions(words, "forwarding entry", table);
  return request;
}

function changeEntry(verb: string, words: Words, context: Context): void {
  const { mac, device, isForMaster, type = "local", isSticky = false } = readFdbRequest(words, context);
  if (!mac || isUnspecified(mac)) throw words.error("expected a MAC address other than all zeros");
  if (device && !isForMaster) {
    if (device.bridge) throw words.unsupported("forwarding entries on the bridge itself; name a port and 'master'");
    words.warn("ignored: without 'master' the entry goes to the device's own filter, not to a bridge");
    return;
  }
  const port = portOf(device, words);
  const isIt = (entry: FdbEntryConfig): boolean => sameAddress(entry.mac, mac);
  const ports = [...(device?.master?.members ?? [])].map((member) => portOf(member, words));
  const holder = ports.find(({ entries }) => entries.some(isIt));
  if (verb === "add" && holder) throw words.conflict(`the bridge already has ${formatMac(mac)}; use replace`);
  if (verb === "delete" && holder !== port) throw words.conflict(`the port has no entry for ${formatMac(mac)}`);
  if (verb !== "delete" && isSticky && type === "local")
    throw words.conflict("a sticky entry must be static or dynamic");
  if (holder) holder.entries = holder.entries.filter((entry) => !isIt(entry));
  if (verb !== "delete") port.entries.push({ mac, type, isSticky });
}

export function runBridge(words: Words, outer: Context): void {
  const context = { ...outer };
  while (words.peek().startsWith("-")) {
    const option = words.next("an option");
    if (/^--?n(?:etns)?$/.test(option)) context.router = readRouter(words, context);
    else if (/^--?b(?:atch)?$/.test(option)) throw words.unsupported("batches of bridge commands");
  }
  const object = words.choose(OBJECTS, "link or fdb");
  const verb = words.done || object === "monitor" ? "show" : words.choose(VERBS, "a command");
  if (DISPLAYING.includes(verb)) {
    words.ignore();
    return;
  }
  refuseIfRunning(words, context);
  if (object === "link" && (verb === "set" || verb === "change")) setPort(words, context);
  else if (object === "fdb" && ["add", "append", "replace", "delete"].includes(verb)) changeEntry(verb, words, context);
  else throw words.unsupported(`'bridge ${object} ${verb}'`);
}
