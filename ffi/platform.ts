/** The oldest runtimes that pass the test suite. */
export const OLDEST_VERSIONS = { Deno: "2.8.0", Bun: "1.4.0" } as const;

/** A runtime that camring supports. */
export type Runtime = keyof typeof OLDEST_VERSIONS;

/** The globals that identify a runtime and its system. */
export interface Host {
  Deno?: { version: { deno: string }; build: { os: string } };
  Bun?: { version: string };
  process?: { platform: string };
}

/** Names the runtime, or throws an error that says why cameras cannot be opened on it. */
export function supportedRuntime(host: Host = globalThis as Host): Runtime {
  const version = host.Bun?.version ?? host.Deno?.version.deno;
  if (version === undefined) {
    throw new Error("camring needs the FFI of Deno or Bun. Run this program with one of them");
  }
  const runtime = host.Bun ? "Bun" : "Deno";
  const system = host.Deno?.build.os ?? host.process?.platform;
  if (system !== "linux") {
    throw new Error(`camring opens cameras through V4L2, which needs Linux; this is ${system}`);
  }
  const oldest = OLDEST_VERSIONS[runtime];
  if (isOlder(version, oldest)) {
    throw new Error(
      `camring needs ${runtime} ${oldest} or newer; this is ${version}. ` +
        `Run "${runtime.toLowerCase()} upgrade"`,
    );
  }
  return runtime;
}

function isOlder(version: string, than: string): boolean {
  const [ours, theirs] = [version, than].map((text) => text.split(".").map((n) => parseInt(n)));
  const differing = theirs.findIndex((part, index) => part !== ours[index]);
  return differing >= 0 && ours[differing] < theirs[differing];
}
