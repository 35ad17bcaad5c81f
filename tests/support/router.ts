// A camera behind a router: two more network namespaces, which lead nowhere else.
import { readlinkSync } from "node:fs";
import { start } from "./cli.ts";
import { requireIsolation } from "./isolation.ts";
import { which } from "./packages.ts";
import { run, until } from "./tools.ts";

/** The router's address on the viewer's side, and the camera's own behind it. */
export const PUBLIC = "198.51.100.1", PRIVATE = "10.9.0.2";

async function namespaceIn(stack) {
  const { child: { pid } } = stack.use(start(["unshare", "--net", "sleep", "600"]));
  await until(
    "a namespace",
    () => readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync("/proc/self/ns/net"),
  );
  return { pid, enter: ["nsenter", `--net=/proc/${pid}/ns/net`] };
}

/** The router forwards every port of its public address. `enter` runs a command as the camera. */
export async function behindRouter() {
  requireIsolation();
  await using stack = new AsyncDisposableStack();
  const router = await namespaceIn(stack),
    camera = await namespaceIn(stack),
    viewer = { enter: ["env"] };
  const at = ({ enter: [program, ...args] }, line) => {
    const [name, ...words] = line.split(" ");
    return run(program, [...args, which(name), ...words]);
  };
  at(viewer, `ip link add to-router type veth peer name wan netns ${router.pid}`);
  stack.defer(() => at(viewer, "ip link delete to-router"));
  at(router, `ip link add lan type veth peer name eth netns ${camera.pid}`);
  const links = [[viewer, "to-router", "198.51.100.2"], [router, "wan", PUBLIC], [
    router,
    "lan",
    "10.9.0.1",
  ], [camera, "eth", PRIVATE]];
  for (const [host, link, address] of links) {
    at(host, `ip address add ${address}/24 dev ${link}`);
    at(host, `ip link set ${link} up`);
  }
  at(camera, "ip route add default via 10.9.0.1");
  run(router.enter[0], [router.enter[1], "sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward"]);
  at(
    router,
    `nft table ip nat { chain in { type nat hook prerouting priority -100; iifname wan dnat to ${PRIVATE}; }; }`,
  );
  const owned = stack.move();
  return {
    enter: camera.enter,
    /**
     * Limits the way to the viewer, with a queue of 20 seconds: in the router, or at the camera.
     */
    slowDown(kbps, where) {
      const [host, link] = where === "router" ? [router, "wan"] : [camera, "eth"];
      at(host, `tc qdisc add dev ${link} root tbf rate ${kbps}kbit burst 16kb latency 20s`);
      return { [Symbol.dispose]: () => void at(host, `tc qdisc delete dev ${link} root`) };
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
