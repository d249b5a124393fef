// Feeds a capture's packets to the networks.

import { MAX_PACKET_LENGTH } from "../../capture/limits.js";
import { SPENT_BEFORE_FRAME } from "../../capture/read/window.js";
import { NO_COMMENTS, type RecordReader } from "../../capture/record.js";
import type { Entrance, Network } from "../../dataplane/network.js";
import { Narrator, type StoryStep } from "../../dataplane/observe/narrator.js";
import { allOf } from "../../dataplane/observe/observer.js";
import type { SkipReason } from "../../dataplane/observe/reasons.js";
import { MergedFrames } from "../../live/offload/merged-frames.js";
import { ETHERNET_HEADER_LENGTH, sourceMacAt } from "../../wire/ethernet.js";
import type { Frame } from "../../wire/frame.js";
import { type DirectionChoice, DirectionFinder, reasonToLeaveOut } from "../feed/direction.js";
import { Doubts } from "../feed/doubts.js";
import { Ingress } from "../feed/ingress.js";
import type { InputOptions } from "../feed/options.js";
import { reasonUnroutable } from "../feed/unroutable.js";
import type { Outputs } from "../files/outputs.js";
import { tuneJit } from "../process/jit.js";
import { replayProgress } from "../text/progress.js";

export interface FeedOptions extends InputOptions {
  direction?: DirectionChoice;
  count?: number;
  loop: number;
  explain?: number;
}

/** Holds a packet back until it is due. It returns no promise for one that is due already. */
export type Pacer = (frame: Frame) => Promise<void> | undefined;

export interface Story {
  kernel: string;
  steps: StoryStep[];
}

/** In bytes: less is over before the JIT has done its work. */
const SHORT_CAPTURE = 1 << 20;

export class ReplayRun {
  packets = 0;
  /** The explained packet's path under each profile, once it has passed. */
  stories: Story[] | undefined = undefined;
  readonly ingress: Ingress;
  readonly doubts = new Doubts();
  private readonly directions: DirectionFinder;
  private readonly mergedFrames: MergedFrames | undefined;
  /** Set when every packet enters one network by one device. */
  private readonly plainEntrance: Entrance | undefined;
  private readonly limit: number;
  private readonly explained: number;

  /** `borrowers` names the devices that have a host interface's MAC. */
  constructor(
    readonly networks: Network[],
    readonly options: FeedOptions,
    borrowers: string[],
  ) {
    this.ingress = new Ingress(networks, options);
    this.directions = new DirectionFinder(networks[0], borrowers);
    this.mergedFrames = options.keepMerged ? undefined : new MergedFrames();
    this.plainEntrance = networks.length === 1 && options.direction !== "out" ? this.ingress.only?.[0] : undefined;
    this.limit = options.count ?? Number.POSITIVE_INFINITY;
    this.explained = options.explain ?? 0;
  }

  /** Undefined unless a merged frame was cut. */
  get merged(): MergedFrames["counts"] | undefined {
    const counts = this.mergedFrames?.counts;
    return counts?.frames ? counts : undefined;
  }

  /** Ends with the capture, at the count, or when `signal` aborts. */
  async run(reader: RecordReader, outputs: Outputs, signal: AbortSignal, pace?: Pacer): Promise<void> {
    const { loop } = this.options;
    const showProgress = replayProgress(reader, loop);
    if (loop !== 1 || (reader.size ?? SHORT_CAPTURE) >= SHORT_CAPTURE) tuneJit();
    // A viewer at the end of a pipe waits for the capture's header.
    await outputs.drain();
    for (let pass = 0; ; pass++) {
      while (this.packets < this.limit && (await reader.fill())) {
        if (pace) await this.feedPaced(reader, outputs, signal, pace);
        else this.feedChunk(reader, outputs);
        // The rest of a live capture may be long in coming.
        await (reader.size === undefined ? outputs.flush() : outputs.drain());
        showProgress(this.packets, pass);
      }
      if (pass + 1 === loop || this.packets === 0 || this.packets >= this.limit || signal.aborted) return;
      await reader.rewind();
    }
  }

  private feedChunk(reader: RecordReader, outputs: Outputs): void {
    const entrance = this.plainEntrance;
    while (this.packets < this.limit && reader.next()) {
      const mayBePlain = entrance !== undefined && !this.doubts.isSampling;
      if (mayBePlain && this.feedWhilePlain(reader, entrance, outputs)) return;
      this.feed(reader, outputs);
    }
  }

  /**
   * From the current record on, does what `feed` would for those that need little of it. That leaves the JIT more room
   * for the dataplane. False if it has stopped at a record that needs `feed`.
   */
  private feedWhilePlain(reader: RecordReader, entrance: Entrance, outputs: Outputs): boolean {
    const { doubts, mergedFrames, limit, explained } = this;
    const network = this.networks[0];
    const ownMacs = this.directions.ownMacsAt(entrance);
    const longest = ETHERNET_HEADER_LENGTH + (entrance.device?.mtu ?? MAX_PACKET_LENGTH);
    do {
      const { frame, notes, content } = reader;
      if (content !== "frame" || notes.comments !== NO_COMMENTS || notes.direction !== undefined) return false;
      if (frame.wireLength > longest || ownMacs.has(frame.bytes, sourceMacAt(frame.start))) return false;
      if (this.packets + 1 === explained || mergedFrames?.mayBeHandshake(frame)) return false;
      frame.lentHeadroom = SPENT_BEFORE_FRAME;
      this.packets++;
      doubts.countTurn(entrance, network.feed(frame, entrance));
      outputs.writeEvent();
    } while (this.packets < limit && reader.next());
    return true;
  }

  private async feedPaced(reader: RecordReader, outputs: Outputs, signal: AbortSignal, pace: Pacer): Promise<void> {
    while (this.packets < this.limit && reader.next()) {
      const wait = pace(reader.frame);
      if (wait) await wait;
      if (signal.aborted) return;
      this.feed(reader, outputs);
    }
  }

  private feed(reader: RecordReader, outputs: Outputs): void {
    const entrances = this.ingress.choose(reader);
    const narrators = ++this.packets === this.explained ? this.startStories() : undefined;
    const reason = this.reasonToSkip(reader, entrances[0]);
    outputs.comments = reader.notes.comments;
    if (reason === undefined) this.forward(reader, entrances);
    else for (const network of this.networks) network.skip(reason);
    outputs.comments = NO_COMMENTS;
    if (narrators) this.endStories(narrators);
    outputs.writeEvent();
  }

  private reasonToSkip(reader: RecordReader, entrance: Entrance): SkipReason | undefined {
    const direction = this.directions.directionOf(reader, entrance);
    return reasonToLeaveOut(direction, this.options.direction) ?? reasonUnroutable(reader);
  }

  private forward(reader: RecordReader, entrances: Entrance[]): void {
    const { networks, doubts, mergedFrames } = this;
    const { frame } = reader;
    const entrance = entrances[0];
    const isMerged = entrance.device !== undefined && mergedFrames?.isMerged(frame, entrance.device.mtu) === true;
    doubts.before(reader, entrance);
    // The first network writes the frames and its comments cite the others, so it goes last, and may work in place.
    for (let i = networks.length - 1; i >= 0; i--) {
      frame.lentHeadroom = i === 0 ? SPENT_BEFORE_FRAME : -1;
      if (isMerged) this.feedSegments(networks[i], frame, entrances[i]);
      else networks[i].feed(frame, entrances[i]);
    }
    doubts.after(entrance, networks[0].journal.outcome, isMerged ? 0 : frame.wireLength);
  }

  /** Apart from `forward`, where the closure would cost every packet an allocation. */
  private feedSegments(network: Network, frame: Frame, entrance: Entrance): void {
    network.feedSegments(entrance, (take) => this.mergedFrames?.cut(frame, take));
  }

  private startStories(): Narrator[] {
    return this.networks.map((network) => {
      const narrator = new Narrator();
      network.observeWith(allOf(network.journal, narrator));
      return narrator;
    });
  }

  private endStories(narrators: Narrator[]): void {
    this.stories = this.networks.map((network, i) => {
      network.observeWith(network.journal);
      return { kernel: network.kernel, steps: narrators[i].finish(network.journal.outcome) };
    });
  }
}
