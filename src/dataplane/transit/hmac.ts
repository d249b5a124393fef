// Signing and checking an SRH, RFC 8754 section 2.1.2.1.
import { bytesEqual, copyBytes, readInt32 } from "../../wire/bytes.js";
import { IPV6_SOURCE } from "../../wire/ipv6.js";
import {
  findHmacTlv,
  HMAC_DIGEST,
  HMAC_DIGEST_LENGTH,
  HMAC_KEY_ID,
  SRH_LAST_ENTRY,
  SRH_SEGMENTS,
  segmentAt,
} from "../../wire/srh.js";
import type { DropReason } from "../reasons.js";
import type { Router } from "../router.js";
import type { SocketBuffer } from "../socket-buffer.js";

/** Linux gathers the signed text in 256 bytes. */
const MOST_SEGMENTS = 14;
const digest = new Uint8Array(HMAC_DIGEST_LENGTH);

/** Leaves the result in `digest`, padded with zeros. */
function computeDigest(
  router: Router,
  bytes: Uint8Array,
  packet: number,
  srh: number,
  tlv: number,
): DropReason | undefined {
  const key = router.hmacKeys.get(readInt32(bytes, tlv + HMAC_KEY_ID) >>> 0);
  const count = bytes[srh + SRH_LAST_ENTRY] + 1;
  if (key === undefined) return "hmac-unknown-key";
  if (count > MOST_SEGMENTS) return "hmac-too-long";
  // Loaded on first use, because it would lengthen every start.
  const hmac = process.getBuiltinModule("node:crypto").createHmac(key.algorithm, key.secret);
  hmac.update(bytes.subarray(packet + IPV6_SOURCE, packet + IPV6_SOURCE + 16));
  hmac.update(bytes.subarray(srh + SRH_LAST_ENTRY, srh + SRH_LAST_ENTRY + 2));
  hmac.update(bytes.subarray(tlv + HMAC_KEY_ID, tlv + HMAC_DIGEST));
  hmac.update(bytes.subarray(srh + SRH_SEGMENTS, segmentAt(srh, count)));
  digest.fill(0).set(hmac.digest());
  return undefined;
}

/** Fills in the HMAC TLV, if the SRH at `srh` of the IPv6 packet at `packet` has one. */
export function signSrh(router: Router, bytes: Uint8Array, packet: number, srh: number): DropReason | undefined {
  const tlv = findHmacTlv(bytes, srh);
  if (tlv < 0) return undefined;
  const fault = computeDigest(router, bytes, packet, srh, tlv);
  if (fault === undefined) copyBytes(digest, 0, bytes, tlv + HMAC_DIGEST, HMAC_DIGEST_LENGTH);
  return fault;
}

/** Applies the device's seg6_require_hmac: -1 ignores signatures, 0 checks those present, 1 demands one. */
export function faultOfHmac({ router, device, bytes, data }: SocketBuffer, srh: number): DropReason | undefined {
  const requirement = device?.settings.seg6RequireHmac ?? 0;
  if (requirement < 0) return undefined;
  const tlv = findHmacTlv(bytes, srh);
  if (tlv < 0) return requirement > 0 ? "hmac-missing" : undefined;
  const fault = computeDigest(router, bytes, data, srh, tlv);
  return fault ?? (bytesEqual(digest, 0, bytes, tlv + HMAC_DIGEST, HMAC_DIGEST_LENGTH) ? undefined : "hmac-mismatch");
}
