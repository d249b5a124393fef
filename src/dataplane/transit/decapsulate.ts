import type { Device } from "../device.js";
import type { SocketBuffer } from "../socket-buffer.js";

/** Removes the first `length` bytes, leaving a packet of this type. */
export function pullOuterHeaders(skb: SocketBuffer, length: number, etherType: number): void {
  skb.pull(length);
  skb.etherType = etherType;
  skb.awaitsSecondCheck = false;
  skb.network.narrator?.decapsulate(skb, length);
}

/** Has a decapsulated packet arrive anew on `device`. */
export function receiveAgain(skb: SocketBuffer, device: Device): void {
  skb.device = device;
  skb.ingress = device;
  skb.isRouted = false;
  skb.isFromNic = false;
  skb.tunnelCounters = undefined;
  skb.network.enqueue(skb);
}
