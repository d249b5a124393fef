// The entry point of a `cap` process:  capture INTERFACE RING_BYTES OWN_MAC  |  send INTERFACE
import { capture } from "./capture.js";
import { send } from "./send.js";

const [role, name, ringBytes, ownMac] = process.argv.slice(2);
if (role === "capture") capture(name, Number(ringBytes), ownMac);
else send(name);
