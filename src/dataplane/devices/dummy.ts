import { drop, type Fate } from "../stack/fate.js";
import type { Packet } from "../stack/packet.js";
import { EthernetDevice } from "./ethernet.js";
import { dropFrame } from "./frames.js";

/** Holds addresses and routes, and discards what it is given to send: `dummy_xmit()`. */
export class Dummy extends EthernetDevice {
  override readonly isPort = true;

  /** It looks for no neighbour. */
  override transmit(packet: Packet): Fate {
    packet.hasReachedDevice = true;
    return drop(packet, "dummy-device");
  }

  override transmitFrame(packet: Packet): Fate {
    return dropFrame(packet, this.isUp ? "dummy-device" : "device-down");
  }
}
