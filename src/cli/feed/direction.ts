// A capture on a router holds each packet twice. This tells what the router sent from what it received.
import type { CaptureRecord } from "../../capture/record.js";
import type { Device } from "../../dataplane/devices/device.js";
import type { Entrance, Network } from "../../dataplane/network.js";
import type { SkipReason } from "../../dataplane/observe/reasons.js";
import { bytesEqual, readInt32 } from "../../wire/bytes.js";
import { destinationMacAt, MAC_LENGTH, madeUpMac, sourceMacAt } from "../../wire/ethernet.js";
import { Arrivals } from "./arrivals.js";

export const DIRECTIONS = ["in", "out", "all"] as const;
export type DirectionChoice = (typeof DIRECTIONS)[number];

/**
 * - `own-output`: the router sent it, for certain.
 * - `outgoing`: flagged so, but it may be the traffic of the host that made the capture.
 * - `incoming`: flagged so, or nothing says otherwise.
 */
export type Direction = "own-output" | "outgoing" | "incoming";

/** Undefined if `--direction`, or its absence, has such a packet replayed. */
export function reasonToLeaveOut(direction: Direction, choice: DirectionChoice | undefined): SkipReason | undefined {
  if (direction === "incoming") return choice === "out" ? "not-outgoing" : undefined;
  return choice === "in" || (choice === undefined && direction === "own-output") ? "own-output" : undefined;
}

/** A few MACs, which nearly every other fails to match in one comparison each. */
export class MacList {
  private readonly tails: Int32Array;

  constructor(private readonly macs: Uint8Array[]) {
    this.tails = Int32Array.from(macs, (mac) => readInt32(mac, MAC_LENGTH - 4));
  }

  has(bytes: Uint8Array, at: number): boolean {
    const { tails } = this;
    for (let i = 0; i < tails.length; i++) {
      if (tails[i] === readInt32(bytes, at + MAC_LENGTH - 4) && bytesEqual(bytes, at, this.macs[i], 0, MAC_LENGTH))
        return true;
    }
    return false;
  }
}

function hasGivenMac({ hasLink, mac, name }: Device): boolean {
  return hasLink && !bytesEqual(mac, 0, madeUpMac(name), 0, MAC_LENGTH);
}

/** Show it every record of a capture, in order. */
export class DirectionFinder {
  /** By `Router.index`. */
  private readonly ownMacs: MacList[];
  private arrivals: Arrivals | undefined = undefined;

  /** `borrowers` names the devices whose MAC is a host interface's, and not the config's. */
  constructor({ routers }: Network, borrowers: readonly string[] = []) {
    const isOwn = (device: Device): boolean => hasGivenMac(device) && !borrowers.includes(device.name);
    this.ownMacs = routers.map(({ devices }) => new MacList(devices.filter(isOwn).map(({ mac }) => mac)));
  }

  /** A record with no direction and another source MAC is surely incoming, and `directionOf` need not see it. */
  ownMacsAt({ router }: Entrance): MacList {
    return this.ownMacs[router.index];
  }

  /** `entrance` is where the packet would enter. Ask before it does, since that may overwrite the frame. */
  directionOf({ frame, content, notes }: CaptureRecord, { router, device }: Entrance): Direction {
    const flagged = notes.direction === "out" ? "outgoing" : "incoming";
    if (content !== "frame") return flagged;
    if (notes.direction === "in") {
      this.arrivals ??= new Arrivals();
      this.arrivals.add(frame);
      return flagged;
    }
    if (flagged === "outgoing" && this.arrivals?.has(frame)) return "own-output";
    const own = this.ownMacs[router.index];
    const { bytes, start } = frame;
    // A frame from one of the router's devices to another is its input too.
    const isFromRouter =
      notes.macs === "both"
        ? own.has(bytes, sourceMacAt(start)) && !own.has(bytes, destinationMacAt(start))
        : notes.macs === "sender" && own.has(notes.senderMac, 0);
    if (!isFromRouter) return flagged;
    // With no device, the packets are meant to be the router's own.
    return device === undefined ? "outgoing" : "own-output";
  }
}
