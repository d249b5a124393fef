// Watches for signs that a capture is being replayed in a way that its user did not mean.
import { Mirror, type MirrorHeader } from "../../capture/links/mirror.js";
import type { CaptureRecord } from "../../capture/record.js";
import type { Device } from "../../dataplane/devices/device.js";
import type { Entrance } from "../../dataplane/network.js";
import type { Outcome } from "../../dataplane/observe/outcome.js";
import { hashBytes } from "../../wire/bytes.js";
import { ETHERNET_HEADER_LENGTH, MAC_LENGTH, sourceMacAt } from "../../wire/ethernet.js";
import { Fingerprint } from "./fingerprint.js";
import { deviceTowardsSource } from "./way-back.js";

/** Only this many packets, the first that are replayed, get the closer look that would slow a run down. */
const SAMPLE_SIZE = 256;
/** Unlike the others, these carry nothing but mirrored traffic. */
const MIRROR_ONLY = /^(ERSPAN|TZSP)/;

/** Differs between two sightings of a packet on different links. */
function placeOf({ frame, notes, interfaceIndex }: CaptureRecord): string {
  const isCooked = notes.macs === "sender";
  const sender = hashBytes(
    isCooked ? notes.senderMac : frame.bytes,
    isCooked ? 0 : sourceMacAt(frame.start),
    MAC_LENGTH,
  );
  return `${interfaceIndex} ${notes.deviceIndex} ${notes.direction} ${sender}`;
}

/** The packet's frame is the first that was sent, or else follows a redirect. */
function leftBy({ sentBy, sentCount }: Outcome, device: Device | undefined): boolean {
  return sentCount > 0 && (sentBy[0] === device || (sentCount > 1 && sentBy[1] === device));
}

/** Call `before` and `after` around each frame that is replayed. */
export class Doubts {
  /** Packets dropped as too big that did not even fit the device they came in by. */
  oversized = 0;
  /** Packets that left by the device they came in by. */
  turnedBack = 0;
  sampled = 0;
  /** Of the sample: packets that had been seen already, elsewhere or one hop earlier. */
  repeated = 0;
  /** Of the sample: packets in a mirror header that is probably not meant for the router. */
  readonly mirrored = new Map<MirrorHeader, number>();
  /** Of the sample's packets that turned back: how many came from elsewhere by the routes, and how many did not. */
  private misplaced = 0;
  private rightlyTurned = 0;
  private readonly print = new Fingerprint();
  private readonly mirror = new Mirror();
  private readonly sightings = new Map<number, { place: string; hopLimit: number }>();
  /** What the look at the current packet found, if it had one. */
  private look: { header: MirrorHeader | undefined; wayBack: Device | undefined } | undefined = undefined;

  /** Whether the routes fail to explain the packets that turned back. */
  get suspectsIngress(): boolean {
    return this.misplaced > 0 || (this.turnedBack > 0 && this.rightlyTurned === 0);
  }

  get isSampling(): boolean {
    return this.sampled < SAMPLE_SIZE;
  }

  /** Past the sample, it is all that a frame within the MTU needs. Gives whether the packet turned back. */
  countTurn({ device }: Entrance, outcome: Outcome): boolean {
    const isTurned = outcome.verdict === "forwarded" && leftBy(outcome, device);
    if (isTurned) this.turnedBack++;
    return isTurned;
  }

  before(record: CaptureRecord, entrance: Entrance): void {
    if (this.isSampling) this.lookAt(record, entrance);
  }

  /** `frameLength` is 0 for a frame that was cut to fit the device. */
  after(entrance: Entrance, outcome: Outcome, frameLength: number): void {
    const { device } = entrance;
    const isTurned = this.countTurn(entrance, outcome);
    if (outcome.reason === "too-big" && device !== undefined && frameLength - ETHERNET_HEADER_LENGTH > device.mtu) {
      this.oversized++;
    }
    if (this.look === undefined) return;
    const { header, wayBack = device } = this.look;
    this.look = undefined;
    if (isTurned && wayBack === device) this.rightlyTurned++;
    else if (isTurned) this.misplaced++;
    if (header !== undefined && (outcome.verdict !== "forwarded" || MIRROR_ONLY.test(header))) {
      this.mirrored.set(header, (this.mirrored.get(header) ?? 0) + 1);
    }
  }

  private lookAt(record: CaptureRecord, { router }: Entrance): void {
    const { print, sightings } = this;
    const { frame } = record;
    this.sampled++;
    this.look = { header: this.mirror.find(frame), wayBack: deviceTowardsSource(router, frame) };
    if (!print.take(frame)) return;
    const place = placeOf(record);
    const first = sightings.get(print.packet);
    if (first === undefined) sightings.set(print.packet, { place, hopLimit: print.hopLimit });
    else if (first.place !== place || first.hopLimit === print.hopLimit + 1) this.repeated++;
  }
}
