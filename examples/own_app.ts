// Mounts the preview in an app of one's own: own_app.ts [DEVICE] [PORT]
// Run it with `bun`, or with `deno serve --host 127.0.0.1 --allow-ffi --allow-read`.
import process from "node:process";
import { Hono } from "hono";
import { Camera } from "camring";
import { previewApp } from "camring/server";

const [device, port = "8000"] = process.argv.slice(2);
const camera = await Camera.open({ device });

// At a signal `deno serve` only stops listening, and the camera would keep the program running.
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => camera.close().then(() => process.exit()));
}

const app = new Hono();
app.get("/", (c) => c.html('<h1>Front door</h1><img src="cam/stream?width=640">'));
app.route("/cam", previewApp(camera));

export default { fetch: app.fetch, hostname: "127.0.0.1", port: Number(port) };
