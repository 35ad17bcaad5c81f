// A line now and then on what is under way. It has a thread, as setting up blocks the main one.
const EVERY_MS = 15_000;

/** What each piece of work last said of itself. */
const states = new Map();
let teller;

if ("WorkerGlobalScope" in globalThis) {
  let latest = "", startedAt = 0;
  self.onmessage = ({ data }) => [latest, startedAt] = data;
  setInterval(() => {
    if (latest) console.log(`[${Math.round((Date.now() - startedAt) / 1000)} s] ... ${latest}`);
  }, EVERY_MS);
}

/** Shows `what` as under way until the end of the block. `count` takes a test runner's output so far. */
export function underWay(what) {
  teller ??= new Worker(import.meta.url, { type: "module" });
  const tell = () => teller.postMessage([[...states.values()].join(", "), performance.timeOrigin]);
  states.set(what, what);
  tell();
  return {
    count(output) {
      const done = output.match(/^\((pass|fail)\)|\.\.\. (ok|FAILED) \(/gm)?.length;
      if (done) states.set(what, `${what} (${done} done)`);
      tell();
    },
    [Symbol.dispose]() {
      states.delete(what);
      tell();
    },
  };
}
