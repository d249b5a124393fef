import { hashBytes } from "../wire/bytes.js";

const PEERS = 1024;
const PEER_BURST = 6;
// Linux's icmp_msgs_per_sec and icmp_msgs_burst.
const TOTAL_INTERVAL = 1;
const TOTAL_BURST = 50;

/** Token buckets for ICMP, driven by packet time in milliseconds. Peers whose addresses hash alike share one. */
export class RateLimiter {
  /** When each bucket will be full again; the last is the router's own. */
  private readonly fullAt = new Float64Array(PEERS + 1);

  /** One message for each `interval`, after a burst. */
  allowsPeer(bytes: Uint8Array, at: number, addressLength: number, interval: number, now: number): boolean {
    return this.take((hashBytes(bytes, at, addressLength) >>> 8) % PEERS, interval, PEER_BURST, now);
  }

  allowsAny(now: number): boolean {
    return this.take(PEERS, TOTAL_INTERVAL, TOTAL_BURST, now);
  }

  private take(bucket: number, interval: number, burst: number, now: number): boolean {
    // The upper bound lets the bucket recover when time jumps back.
    const debt = Math.min(Math.max(this.fullAt[bucket] - now, 0), burst * interval);
    const isAllowed = debt <= (burst - 1) * interval;
    this.fullAt[bucket] = now + debt + (isAllowed ? interval : 0);
    return isAllowed;
  }
}
