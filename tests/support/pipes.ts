// A server that reads its standard input.
import { serve } from "./cli.ts";

/** Serves a pipe that is given these bytes again and again, until the end of the block. */
export async function servePipe(flags, bytes, everyMs = 100) {
  await using stack = new AsyncDisposableStack();
  const server = stack.use(await serve(`-d - ${flags}`, { input: null }));
  const write = () => server.child.stdin.write(typeof bytes === "function" ? bytes() : bytes);
  write();
  stack.adopt(setInterval(write, everyMs), clearInterval);
  const owned = stack.move();
  return Object.assign(Object.create(server), {
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  });
}
