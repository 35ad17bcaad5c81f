// Debian's Firefox by WebDriver BiDi, and WebKitGTK by WebDriver. Each has `goto`, `evaluate` and
// `screenshot`.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import process from "node:process";
import { start } from "./cli.ts";
import { requireIsolation } from "./isolation.ts";
import { freePort } from "./ports.ts";
import { scratchFolder, until } from "./tools.ts";

/**
 * Starts a program in a group of its own, with an empty home. The whole group is ended with the
 * stack.
 */
function startGroup(stack, command) {
  const home = stack.use(scratchFolder());
  const env = { HOME: home.path, XDG_RUNTIME_DIR: home.path, XDG_CACHE_HOME: home.path };
  const running = start(["setsid", ...command(home.path)], { env });
  stack.defer(async () => {
    process.kill(-running.child.pid, "SIGKILL");
    await running.status;
  });
  return running;
}

function owning(stack, browser) {
  const owned = stack.move();
  return { ...browser, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

export async function firefox() {
  requireIsolation();
  await using stack = new AsyncDisposableStack();
  const flags = ["--headless", "--remote-debugging-port", 0];
  const running = startGroup(stack, (home) => ["firefox-esr", ...flags, "--profile", home]);
  const [, address] = await running.says(/WebDriver BiDi listening on (\S+)/, 120);
  const socket = stack.adopt(new WebSocket(`${address}/session`), (socket) => socket.close());
  await once(socket, "open");
  const waiting = new Map();
  socket.onmessage = ({ data }) => waiting.get(JSON.parse(data).id)?.(JSON.parse(data));
  async function call(method, params) {
    const id = waiting.size + 1;
    socket.send(JSON.stringify({ id, method, params }));
    const { result, error, message } = await new Promise((resolve) => waiting.set(id, resolve));
    if (error) throw new Error(`${method}: ${message}`);
    return result;
  }
  await call("session.new", { capabilities: {} });
  const [{ context }] = (await call("browsingContext.getTree", {})).contexts;
  return owning(stack, {
    goto: (url) => call("browsingContext.navigate", { context, url, wait: "interactive" }),
    async evaluate(script) {
      const expression = `JSON.stringify((${script})() ?? null)`;
      const { result, exceptionDetails } = await call("script.evaluate", {
        expression,
        target: { context },
        awaitPromise: false,
      });
      if (exceptionDetails) throw new Error(exceptionDetails.text);
      return JSON.parse(result.value);
    },
    screenshot: async () =>
      Buffer.from((await call("browsingContext.captureScreenshot", { context })).data, "base64"),
  });
}

export async function webkit() {
  requireIsolation();
  await using stack = new AsyncDisposableStack();
  const port = await freePort();
  startGroup(stack, () => ["xvfb-run", "--auto-servernum", "WebKitWebDriver", `--port=${port}`]);
  async function call(path, body) {
    const init = body && { method: "POST", body: JSON.stringify(body) };
    const { value } = await (await fetch(`http://127.0.0.1:${port}${path}`, init)).json();
    if (value?.error) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }
  await until("the driver", () => call("/status").catch(() => false), 60);
  // A page with a stream of MJPEG never finishes loading.
  const { sessionId } = await call("/session", {
    capabilities: { alwaysMatch: { pageLoadStrategy: "eager" } },
  });
  const session = `/session/${sessionId}`;
  return owning(stack, {
    goto: (url) => call(`${session}/url`, { url }),
    evaluate: (script) =>
      call(`${session}/execute/sync`, { script: `return (${script})()`, args: [] }),
    screenshot: async () => Buffer.from(await call(`${session}/screenshot`), "base64"),
  });
}
