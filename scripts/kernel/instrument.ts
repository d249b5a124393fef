// Adds measuring knobs, under /sys/module/skbuff/parameters/, to an unpacked Linux 6.12.y. They set the hardware,
// the clock and the headroom policy, and log reallocations. None changes how a header is built.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** In the order of their values in the `lwt_profile` knob. */
export const KNOB_PROFILES = ["lts", "vanilla", "patched"] as const;

interface Edit {
  file: string;
  find: RegExp;
  /** `$&` is what was found. */
  put: string;
  /** How often `find` must match, if not once. */
  times?: number;
}

const SKBUFF_H = "include/linux/skbuff.h";
const SKBUFF_C = "net/core/skbuff.c";
const TUN = "drivers/net/tun.c";
const IOAM_TUNNEL = "net/ipv6/ioam6_iptunnel.c";

const DECLARATIONS = `enum { ${KNOB_PROFILES.map((profile) => `LWT_${profile.toUpperCase()}`).join(", ")} };
extern int lwt_profile, lwt_cache_line, lwt_rx_headroom, lwt_needed_headroom;
extern unsigned long lwt_now_ns;
`;

const DEFINITIONS = `
int lwt_profile, lwt_cache_line = 64, lwt_rx_headroom = 192, lwt_needed_headroom;
unsigned long lwt_now_ns;
static char lwt_log[1024];
module_param(lwt_profile, int, 0644);
module_param(lwt_cache_line, int, 0644);
module_param(lwt_rx_headroom, int, 0644);
module_param(lwt_needed_headroom, int, 0644);
module_param(lwt_now_ns, ulong, 0644);
module_param_string(lwt_log, lwt_log, sizeof(lwt_log), 0644);
`;

const LOG_REALLOCATION = `
\tscnprintf(lwt_log + strlen(lwt_log), sizeof(lwt_log) - strlen(lwt_log), " %u>%u",
\t\t  skb_headroom(skb), skb_headroom(skb) + nhead);`;

const VANILLA_SECOND_CHECK = `
\tif (lwt_profile == LWT_VANILLA)
\t\tskb_cow_head(skb, LL_RESERVED_SPACE(skb_dst(skb)->dev));
`;

const KNOBS: Edit[] = [
  { file: SKBUFF_H, find: /^static .* __skb_cow\(/gm, put: `${DECLARATIONS}\n$&` },
  { file: SKBUFF_C, find: /\nint pskb_expand_head\(.*?nhead < 0\);/gs, put: `${DEFINITIONS}$&${LOG_REALLOCATION}` },
  { file: SKBUFF_H, find: /(?<=ALIGN\(delta, )NET_SKB_PAD/g, put: "lwt_cache_line" },
  { file: SKBUFF_C, find: /SKB_DATA_ALIGN\(delta\)(?=;)/g, put: "ALIGN(delta, lwt_cache_line)" },
  { file: TUN, find: /tun->align(?=, linear)/g, put: "lwt_rx_headroom" },
  { file: TUN, find: /eth_hw_addr_random.*/g, put: "$&\n\t\tdev->needed_headroom = lwt_needed_headroom;" },
  { file: "net/ipv6/ioam6.c", find: /skb_tstamp_cond\(.*?\)/g, put: "lwt_now_ns", times: 2 },
];

/** The first check reserves only mac_len, and the second runs for every packet. */
const VANILLA: Edit[] = [
  {
    file: "include/net/dst.h",
    find: /(dst_dev_overhead\(.*?)likely\(dst\)/gs,
    put: "$1dst && lwt_profile != LWT_VANILLA",
  },
  // On input and on output, once the packet has its new dst.
  ...["seg6", "rpl"].map((tunnel) => ({
    file: `net/ipv6/${tunnel}_iptunnel.c`,
    find: /skb_dst_set\(.*\n(\t}\n)?/g,
    put: `$&${VANILLA_SECOND_CHECK}`,
    times: 2,
  })),
  // IOAM checks before it looks up the new dst, and so against the matched route's device.
  { file: IOAM_TUNNEL, find: /int ioam6_output\(.*?default:.*?}\n/gs, put: `$&${VANILLA_SECOND_CHECK}` },
  {
    file: IOAM_TUNNEL,
    find: /skb_cow_head\(skb, LL_RESERVED_SPACE\(dst_dev/g,
    put: "lwt_profile == LWT_VANILLA ? 0 : $&",
  },
];

/** An IOAM route that resolves to itself counts as cached, which it never does in 6.12.y. */
const PATCHED: Edit[] = [
  { file: IOAM_TUNNEL, find: /^struct ioam6_lwt \{\n/gm, put: "$&\tbool resolves_to_itself;\n" },
  {
    file: IOAM_TUNNEL,
    find: /dst_cache_get\(.*/g,
    put: "$&\n\tif (!dst && ilwt->resolves_to_itself && lwt_profile == LWT_PATCHED)\n\t\tdst = dst_clone(orig_dst);",
  },
  {
    file: IOAM_TUNNEL,
    // The first paragraph after the lookup and its error handling.
    find: /ip6_route_output\(.*?}\n\n/gs,
    put: "$&\t\tilwt->resolves_to_itself = orig_dst->lwtstate == dst->lwtstate;\n",
  },
];

/** Fails on a source that has moved away from what the edits expect. */
export function instrument(sourceFolder: string): void {
  for (const { file, find, put, times = 1 } of [...KNOBS, ...VANILLA, ...PATCHED]) {
    const path = join(sourceFolder, file);
    const text = readFileSync(path, "utf8");
    const matches = text.match(find)?.length ?? 0;
    if (matches !== times) throw new Error(`${path}: expected ${times} matches of ${find}, got ${matches}`);
    writeFileSync(path, text.replace(find, put));
  }
}
