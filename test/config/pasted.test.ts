import { describe, expect, test } from "vitest";
import { parseConfig } from "../../src/config/parse.js";
import { fixture, routesOf, TWO_LINKS } from "./support.js";

describe("a saved file", () => {
  const text = fixture("head-end.conf");
  const utf16 = (content) => Buffer.from(content, "utf16le");
  test.for([
    ["UTF-8", Buffer.from(text)],
    ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["a byte-order mark in a string", `\ufeff${text}`],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["CR", text.replaceAll("\n", "\r")],
    ["UTF-16LE", utf16(`\ufeff${text}`)],
    ["UTF-16BE", utf16(`\ufeff${text}`).swap16()],
    ["UTF-16LE without a mark", utf16(text)],
    ["UTF-16BE without a mark", utf16(text).swap16()],
    ["no last newline", text.trimEnd()],
    ["Ctrl-Z", `${text}\x1a`],
    ["tabs and no-break spaces", text.replaceAll(" dev ", "\tdev\u00a0")],
    ["Latin-1 in a comment", Buffer.concat([Buffer.from(text), Buffer.from("# café\n", "latin1")])],
  ])("%s", ([, source]) => {
    const config = parseConfig(source);
    expect(config).toEqual(parseConfig(text));
    expect(Buffer.from(config.routers[0].ioamNamespaces[0].schema.data).toString()).toBe("café, row b");
  });
});

describe("a route", () => {
  const command = "ip -6 route add 2001:db8:d::/64 via 2001:db8:b::2";
  const dumped = "2001:db8:d::/64 via 2001:db8:b::2 dev eth1 metric 1024 pref medium";
  test.for([
    `sudo ${command}`,
    `sudo -E /sbin/${command}`,
    `$ ${command}`,
    `$ sudo -i\n# ${command}`,
    `root@r1:~# ${command}`,
    `[me@r1 tmp]$ sudo ${command}`,
    `  502  ${command}`,
    `${command} # to d`,
    `#!/bin/bash\nset -euo pipefail\n${command};`,
    `\`\`\`sh\n${command}\n\`\`\``,
    "ip -6 route add \\\n  2001:db8:d::/64 \\ \n> via 2001:db8:\\\nb::2",
    `NET=2001:db8; export GW="$NET:b::2"\nip -6 route add \${NET}:d::/64 via "$GW"`,
    "IP='ip -6'\nNONE=\n$IP route add $NONE '2001:db8:d::'/64 via 2001:db8:b::2",
    "ip --color=auto -f inet6 ro a via 2001:0DB8:000B:0:0:0:0.0.0.2 2001:db8:d::/64",
    "route add 2001:db8:d::/64 via 2001:db8:b::2",
    `ip -batch - <<'END'\n${command.slice(6)}\nEND`,
    `cat <<END | ip -force -b -\n${command.slice(6)}\nEND`,
    `echo ${command.slice(6)} | ip -b -`,
    `sudo sh -c "true && ${command}"`,
    `${command} || exit 1`,
    `ip -6 route del 2001:db8:d::/64 || ${command}`,
    `${command} >/dev/null 2>&1\nexit 0\nip -6 route flush dev eth1`,
    `${command}\n# ip -6 route del 2001:db8:d::/64`,
    dumped,
    dumped.replace("eth1", "\x1b[36meth1\x1b[0m"),
    `$ ${command}\n$ ip -6 route | grep via\n${dumped}`,
    "2001:db8:d::/64 nhid 12 via 2001:db8:b::2 dev eth1 proto bgp metric 1024 linkdown expires 59sec hoplimit 64 pref medium",
  ])("%j", (source) => {
    expect(routesOf(parseConfig(TWO_LINKS + source)).slice(2)).toEqual([dumped.replace(" pref medium", "")]);
  });
});

test("# is a prompt when no command stands without one", () => {
  const config = parseConfig(
    "# ip addresses first\n# ip addr add 10.0.0.1/8 dev eth0\n# ip r a default via 10.0.0.2\n",
  );
  expect(routesOf(config)).toEqual(["10.0.0.0/8 dev eth0 src 10.0.0.1", "default via 10.0.0.2 dev eth0"]);
  expect(config.warnings.map(({ line }) => line)).toEqual([2]);
});

test("a dump may name a gateway before the route to it, and tells the family of default", () => {
  const config = parseConfig(`default via 192.0.2.2 dev eth0 proto dhcp src 192.0.2.1 metric 100
192.0.2.0/24 dev eth0 proto kernel scope link src 192.0.2.1
::1 dev lo proto kernel metric 256 pref medium
fe80::/64 dev eth0 proto kernel metric 256 pref medium
default dev eth0 metric 1024 pref medium`);
  expect(config.routers[0].routes.map(({ prefix, prefixLength }) => [prefix.length, prefixLength])).toEqual([
    [16, 64],
    [4, 0],
    [4, 24],
    [16, 0],
  ]);
});

test("an empty config gets a warning", () => {
  expect(parseConfig("\n").warnings).toMatchObject([{ line: 1, message: "the config is empty" }]);
});

describe("a sysctl", () => {
  test.for([
    "sysctl net.ipv6.conf.eth0/5.seg6_enabled=1",
    "sysctl -q -w net/ipv6/conf/eth0.5/seg6_enabled=1 > /dev/null",
    "; sysctl.conf\nnet.ipv6.conf.eth0/5.seg6_enabled = 1",
    "-net.ipv6.conf.eth0/5.seg6_enabled=1",
    "net.ipv6.conf.*.seg6_enabled = 1\nip link set eth0.5 up",
    "echo 1 > /proc/sys/net/ipv6/conf/eth0.5/seg6_enabled",
    'echo "1">/proc/sys/net/ipv6/conf/eth0.5/seg6_enabled',
    "echo 1 | sudo tee /proc/sys/net/ipv6/conf/eth0.5/seg6_enabled >/dev/null",
    "sudo bash -c 'printf 1 > /proc/sys/net/ipv6/conf/eth0.5/seg6_enabled'",
  ])("%j", (source) => {
    const { routers, warnings } = parseConfig(source);
    expect(routers[0].devices[1]).toMatchObject({ name: "eth0.5", settings: { seg6Enabled: true } });
    expect(warnings).toEqual([]);
  });
});

test.for([
  "echo 'a key' | ip sr hmac set 7 sha256",
  "echo -n a key |\n  sudo ip sr hmac set 7 sha256",
  "KEY='a key'; printf '%s\\n' \"$KEY\" | ip sr hmac set 7 sha256",
  "ip sr hmac set 7 sha256 <<< 'a key'",
  "ip sr hmac set 7 sha256 <<END\na key\nEND",
])("an HMAC key: %j", (source) => {
  const secret = new TextEncoder().encode("a key");
  expect(parseConfig(source).routers[0].hmacKeys).toEqual([{ id: 7, algorithm: "sha256", secret }]);
});

test.for([
  "sleep 1",
  "modprobe vrf",
  "ethtool -K eth0 gro off",
  "ping -c1 2001:db8::1 &",
  'echo "all done"',
  "ip a",
  "ip -6 route show | grep seg6",
  "ip rule show",
  "ip sr tunsrc show",
  "sysctl net.ipv4.ip_forward",
  "sysctl -p",
  "sysctl -w vm.swappiness=1 net.core.rmem_max=1 net.ipv4.tcp_rmem='1 2 3'",
  "net.ipv6.icmp.ratelimit = 0",
  "echo 0 > /proc/sys/net/ipv6/conf/all/accept_dad",
])("a harmless line gets one warning: %s", (line) => {
  const { warnings, routers } = parseConfig(`\n${line}`);
  expect(warnings.map((warning) => warning.line)).toEqual([2]);
  expect(routers).toEqual(parseConfig("").routers);
});
