import type { Address } from "../config/description.js";
import { alignUp, moveBytes } from "../wire/bytes.js";
import { NoBufferSpace, orderFor } from "./buffer-pool.js";
import type { TunnelCounters } from "./counters.js";
import type { Device } from "./device.js";
import { firstAllocation, grownAllocation, LARGEST_ALLOCATION } from "./kmalloc.js";
import type { Network } from "./network.js";
import type { ReallocationCause } from "./reasons.js";
import type { Route } from "./route.js";
import type { Router } from "./router.js";

export const NO_MAC_HEADER = -1;
/** In place of an order, for a buffer that is not the pool's. */
const BORROWED = 0;

/**
 * One packet in a pooled buffer, and what the stack knows about it. `head`, `data` and `tail` are offsets
 * into `bytes`; `data` is at the IP header between the steps of the path.
 *
 *   head        data          tail
 *    | headroom  |   packet    | bytes that a snaplen cut off: counted, not stored
 */
export class SocketBuffer {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  head = 0;
  data = 0;
  tail = 0;
  missing = 0;
  private order = 0;
  /** What Linux would have allocated by now; 0 until the first reallocation. */
  private allocation = 0;

  /** The received link-layer header, which moves along in front of pushed headers. */
  macHeader = NO_MAC_HEADER;
  macLength = 0;
  etherType = 0;
  /** From `data`: the first header that local delivery has yet to read, and the field that names it. */
  upperHeader = 0;
  upperProtocolField = 0;

  router!: Router;
  /** The device that the packet counts as being on: none for one just made, the VRF for a member's. */
  device: Device | undefined = undefined;
  /** The device that it really came in by. */
  ingress: Device | undefined = undefined;
  route!: Route;
  /** A route chosen before the packet reached the input path stays. */
  isRouted = false;
  /** Stands in for the destination when an on-link route looks for the neighbour. */
  nextHop: Address | undefined = undefined;

  /** The packet that came in, as opposed to an answer to it. */
  isInput = false;
  /** Still tagged with the NIC's receive queue. */
  isFromNic = false;
  isToGroupMac = false;
  /** In Linux it would share its bytes with a packet that is being sent, so a write reallocates first. */
  isClone = false;
  mayFragment = false;
  isQueued = false;
  /** Set by a drop, and cleared by whoever wants to know of one. */
  isDropped = false;
  /** Links the objects that are not in use. */
  nextSpare: SocketBuffer | undefined = undefined;
  tunnelCounters: TunnelCounters | undefined = undefined;
  /** The latest first check reallocated, so a reallocation for the link layer would be the double. */
  awaitsSecondCheck = false;

  constructor(readonly network: Network) {
    this.bytes = network.arena.bytes;
    this.view = network.arena.view;
  }

  /** Takes a buffer for `length` stored bytes. */
  open(router: Router, headroom: number, length: number): void {
    const order = orderFor(headroom + length);
    this.wrap(router, this.network.pool.take(order) + headroom, headroom, length);
    this.order = order;
  }

  /** Uses bytes where they lie, as a driver's `build_skb()` does, and forgets the previous packet. */
  wrap(router: Router, data: number, headroom: number, length: number): void {
    this.order = BORROWED;
    this.allocation = 0;
    this.head = data - headroom;
    this.data = data;
    this.tail = data + length;
    this.missing = 0;
    this.macHeader = NO_MAC_HEADER;
    this.macLength = 0;
    this.router = router;
    this.device = undefined;
    this.ingress = undefined;
    this.isRouted = false;
    this.isInput = false;
    this.isFromNic = false;
    this.isToGroupMac = false;
    this.isClone = false;
    this.mayFragment = false;
    this.tunnelCounters = undefined;
    this.awaitsSecondCheck = false;
  }

  close(): void {
    if (this.order !== BORROWED) this.network.pool.give(this.head, this.order);
  }

  get headroom(): number {
    return this.data - this.head;
  }

  /** The packet's true length. */
  get length(): number {
    return this.tail - this.data + this.missing;
  }

  /** Whether the first `length` bytes can be read. */
  holds(length: number): boolean {
    return this.data + length <= this.tail;
  }

  push(length: number): void {
    this.data -= length;
  }

  pull(length: number): void {
    this.data += length;
  }

  trim(length: number): void {
    this.tail = Math.min(this.tail, this.data + length);
    this.missing = length - (this.tail - this.data);
  }

  /** Makes sure of `wanted` bytes of headroom, growing it by whole cache lines. */
  cow(wanted: number, cause: ReallocationCause): void {
    this.network.narrator?.check(this, cause, wanted);
    if (wanted > this.headroom) this.reallocate(alignUp(wanted - this.headroom, this.network.cacheLine), cause);
  }

  /** Moves to a buffer with `extra` more headroom, copying the old headroom too, as `pskb_expand_head()` does. */
  reallocate(extra: number, cause: ReallocationCause): void {
    const { head, tail, headroom } = this;
    const order = orderFor(extra + tail - head);
    const newHead = this.network.pool.take(order);
    const shift = newHead + extra - head;
    moveBytes(this.bytes, head, head + shift, tail - head);
    this.close();
    this.order = order;
    this.head = newHead;
    this.data += shift;
    this.tail += shift;
    if (this.macHeader !== NO_MAC_HEADER) this.macHeader += shift;
    this.network.journal.reallocated(this, cause, headroom, tail - head);
    this.allocation = grownAllocation(this.allocation || firstAllocation(tail - head), extra);
    if (this.allocation > LARGEST_ALLOCATION) throw new NoBufferSpace();
  }

  /** Pushes room for a header, first moving the link-layer header out of its way. */
  pushBehindMacHeader(length: number): void {
    this.push(length);
    if (this.macHeader === NO_MAC_HEADER) return;
    const target = this.data - this.macLength;
    this.move(this.macHeader, target, this.macLength);
    this.macHeader = target;
  }

  /** Copies a few bytes inside the arena; the ranges may overlap. */
  move(from: number, to: number, length: number): void {
    const { view } = this;
    if (length < 8 || length > 16) {
      moveBytes(this.bytes, from, to, length);
      return;
    }
    // Two overlapping halves in registers cost a fraction of the call into the runtime.
    const first = view.getInt32(from, true);
    const second = view.getInt32(from + 4, true);
    const third = view.getInt32(from + length - 8, true);
    const fourth = view.getInt32(from + length - 4, true);
    view.setInt32(to, first, true);
    view.setInt32(to + 4, second, true);
    view.setInt32(to + length - 8, third, true);
    view.setInt32(to + length - 4, fourth, true);
  }

  setRoute(route: Route): void {
    this.route = route;
    this.nextHop = undefined;
  }
}
