// The real MediaMTX, with the configuration that is shipped. Run it only in a network of its own.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { start } from "./cli.ts";
import { requireIsolation } from "./isolation.ts";
import { basic } from "./rtsp.ts";
import { ROOT, scratchFolder, until } from "./tools.ts";

const CONFIG = readFileSync(`${ROOT}deploy/mediamtx.yml`, "utf8");

export const RELAY_URL = "rtsp://127.0.0.1:8554/door";
export const VIEWER_LOGIN = basic("viewer:VIEWER_PASSWORD");

/** The flags that the configuration gives for camring, with its password. */
export const CAMRING_FLAGS = `${
  /# +camring (.*) --passwd-file/.exec(CONFIG)[1]
} --passwd CAMRING_PASSWORD`;

/** Starts it with its source of RTSP, or with the one of WHEP that is there as a comment. */
export async function startMediamtx(protocol = "rtsp") {
  requireIsolation();
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(scratchFolder());
  const config = protocol === "rtsp" ? CONFIG : CONFIG.replace(/# (source: whep.*)\n.*/, "$1");
  writeFileSync(folder.file("mediamtx.yml"), config);
  const relay = stack.use(
    start([process.env.CAMRING_MEDIAMTX, "mediamtx.yml"], { cwd: folder.path }),
  );
  await until("MediaMTX", () => {
    if (relay.child.exitCode !== null) throw new Error(`It ended: ${relay.stdout}${relay.stderr}`);
    return /\[WebRTC\] listener opened/.test(`${relay.stdout}`);
  });
  const owned = stack.move();
  return {
    pid: relay.child.pid,
    log: () => `${relay.stdout}`,
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
