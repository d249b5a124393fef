// What a recording cannot hold: time, and numbers. fixtures/kernel/corner-path-mtu has the rest.
import { expect, test } from "vitest";
import { MOST_PATH_MTUS } from "../../../src/dataplane/routing/path-mtus.js";
import { integers } from "../../support/captures.js";
import { address, internetChecksum, ipv6Frame, udp } from "../../support/packets.js";
import { fateOf, OWN, ROUTER, routerOf } from "../support.js";

const SENDER = "2001:db8:a::2";
const destination = (i) => `2001:db8:d::${i.toString(16)}`;

function tooBig(dst, seconds = 0) {
  const payload = Buffer.concat([
    integers(true, [4, 0x02000000], [4, 1300]),
    ipv6Frame({ src: OWN, dst }).subarray(14),
  ]);
  const pseudoHeader = Buffer.concat([address(SENDER), address(OWN), integers(true, [4, payload.length], [4, 58])]);
  payload.writeUInt16BE(internetChecksum(pseudoHeader, payload), 2);
  return { bytes: ipv6Frame({ dst: OWN, next: 58, payload }), seconds };
}

const fateOfLarge = (router, dst, seconds = 0) =>
  fateOf(router.feed({ bytes: ipv6Frame({ dst, payload: udp(1300) }), seconds }));

// net.ipv6.route.mtu_expires is 600.
test.each([
  [1599, "too-big, ICMP 2/0 1300"],
  [1600, "forwarded"],
])("a path MTU learnt at second 1000, at second %i", (seconds, fate) => {
  const router = routerOf(ROUTER);
  router.feed(tooBig(destination(1), 1000));
  expect(fateOfLarge(router, destination(1), seconds)).toBe(fate);
});

test("a router keeps a bounded number", () => {
  const router = routerOf(ROUTER);
  for (let i = 0; i < MOST_PATH_MTUS; i++) router.feed(tooBig(destination(i)));
  expect(fateOfLarge(router, destination(0))).toBe("too-big, ICMP 2/0 1300");
  router.feed(tooBig(destination(MOST_PATH_MTUS)));
  expect([0, MOST_PATH_MTUS].map((i) => fateOfLarge(router, destination(i)))).toEqual([
    "forwarded",
    "too-big, ICMP 2/0 1300",
  ]);
});
