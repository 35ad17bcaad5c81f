// A network that has only loopback. WebRTC is run nowhere else: its libraries know outside servers.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { which } from "./packages.ts";
import { run } from "./tools.ts";

/** The words that run a command in a network of its own. It needs no root. */
export const isolating = () => [
  ...["unshare", "--net", ...process.getuid() === 0 ? [] : ["--map-root-user"], "sh", "-c"],
  `${which("ip")} link set lo up && exec "$@"`,
  "isolated",
];

export function canIsolate() {
  const [program, ...args] = isolating();
  return spawnSync(program, [...args, "true"]).status === 0;
}

/** The cables of `behindRouter` lead only to namespaces that the test has made. */
export const isIsolated = () =>
  readFileSync("/proc/self/net/dev", "utf8").match(/\S+(?=:)/g).every((name) =>
    /^(lo|to-router)$/.test(name)
  );

export function requireIsolation() {
  if (!isIsolated()) {
    throw new Error('Run this through "deno task test TIER", which isolates it');
  }
}

/** Until the end of the block, packets that match a rule of nftables are lost on arrival. */
export function losing(match) {
  requireIsolation();
  const nft = (command) => `${run(which("nft"), [command])}`;
  nft(
    `table inet loss { chain in { type filter hook input priority 0; ${match} counter drop; }; }`,
  );
  return {
    count: () => Number(/packets (\d+)/.exec(nft("list table inet loss"))[1]),
    [Symbol.dispose]: () => void nft("delete table inet loss"),
  };
}
