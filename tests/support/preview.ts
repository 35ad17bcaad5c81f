import { previewApp } from "../../lib/server/mod.ts";
import { Camera } from "../../mod.ts";

/** Serves a Hono app on loopback as a user's own program would, until the end of the block. */
export function host(app, { port = 0, hostname = "127.0.0.1" } = {}) {
  const stop = new AbortController();
  const server = globalThis.Bun?.serve({ port, hostname, fetch: app.fetch }) ??
    Deno.serve({ port, hostname, signal: stop.signal, onListen() {} }, app.fetch);
  port = server.port ?? server.addr.port;
  return {
    port,
    url: `http://127.0.0.1:${port}/`,
    [Symbol.dispose]: () => globalThis.Bun ? void server.stop(true) : stop.abort(),
  };
}

/** A camera and its preview in this process, until the end of the block. */
export async function preview(cameraOptions, previewOptions, address) {
  const camera = await Camera.open(cameraOptions);
  const server = host(previewApp(camera, previewOptions), address);
  return {
    camera,
    url: server.url,
    async [Symbol.asyncDispose]() {
      await camera.close();
      server[Symbol.dispose]();
    },
  };
}
