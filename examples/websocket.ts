// Sends JPEGs over a WebSocket to a page that draws them: websocket.ts [DEVICE] [PORT]
// Run it with `bun`, or with `deno serve --host 127.0.0.1 --allow-ffi --allow-read`.
import process from "node:process";
import { Camera, encodedFrames } from "camring";

const [device, port = "8000"] = process.argv.slice(2);
const camera = await Camera.open({ device });

// At a signal `deno serve` only stops listening, and the camera would keep the program running.
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => camera.close().then(() => process.exit()));
}

const PAGE = `<canvas></canvas><script type="module">
const canvas = document.querySelector("canvas").getContext("bitmaprenderer");
const socket = new WebSocket("frames");
socket.onopen = () => socket.send("next");
socket.onmessage = async ({ data }) => {
  canvas.transferFromImageBitmap(await createImageBitmap(data));
  socket.send("next");
};
</script>`;

/** The page asks for each frame, so a slow one gets the newest and nothing queues. */
function viewer() {
  const left = new AbortController();
  const frames = encodedFrames(camera, { width: 640, signal: left.signal });
  return {
    async sendNext(socket: Socket) {
      const { value: frame } = await frames.next();
      if (frame && !left.signal.aborted) socket.send(frame.data);
    },
    leave: () => left.abort(),
  };
}

type Socket = { send(data: Uint8Array<ArrayBuffer>): void };
type BunSocket = Socket & { data: ReturnType<typeof viewer> };
type BunServer = { upgrade?(request: Request, options: Pick<BunSocket, "data">): boolean };

function fetch(request: Request, server: object & BunServer) {
  const { origin, hostname, pathname } = new URL(request.url);
  if (pathname !== "/frames") {
    return new Response(PAGE, { headers: { "Content-Type": "text/html" } });
  }
  // Any site's page may open a WebSocket, and may point a name of its own at this machine.
  const isOurName = ["localhost", "127.0.0.1"].includes(hostname);
  if (!isOurName || (request.headers.get("Origin") ?? origin) !== origin) {
    return new Response("", { status: 403 });
  }
  const data = viewer();
  if (server.upgrade) {
    return server.upgrade(request, { data }) ? undefined : new Response("", { status: 426 });
  }
  const { socket, response } = Deno.upgradeWebSocket(request);
  socket.onmessage = () => data.sendNext(socket);
  socket.onclose = data.leave;
  return response;
}

/** Bun's callbacks for a socket. */
const websocket = {
  message: (socket: BunSocket) => socket.data.sendNext(socket),
  close: (socket: BunSocket) => socket.data.leave(),
};

export default { fetch, websocket, hostname: "127.0.0.1", port: Number(port) };
