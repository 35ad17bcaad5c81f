// Running camring as its users do.
import { spawn } from "node:child_process";
import { Buffer } from "node:buffer";
import { once } from "node:events";
import process from "node:process";
import { ROOT, RUNTIME, scriptCommand, until } from "./tools.ts";

/** The command as `deno task start` and the package run it. */
export function camringCommand(runtime = RUNTIME, permissions = undefined, config = undefined) {
  const command = scriptCommand(`${ROOT}lib/cli/main.ts`, runtime, permissions, config);
  return runtime === "deno"
    ? command.toSpliced(2, 0, "--v8-flags=--max-semi-space-size=1")
    : command;
}

/** Starts a program, and collects what it says. It is killed at the end of the block. */
export function start([program, ...args], { env, input, ...options } = {}) {
  const child = spawn(program, args.map(String), { env: { ...process.env, ...env }, ...options });
  const output = [];
  const running = {
    child,
    stderr: "",
    get stdout() {
      return Buffer.concat(output);
    },
    /** Its exit status, or the signal that killed it. */
    status: once(child, "close").then(([status, signal]) => status ?? signal),
    /** Deno's `child.kill` would report the signal as the status, whatever the child did. */
    signal: (name) => process.kill(child.pid, name),
    /** Waits until it has said something on stderr. */
    says: (pattern, seconds = 60) =>
      until(pattern, () => {
        const match = running.stderr.match(pattern);
        if (!match && child.exitCode !== null) throw new Error(`It ended: ${running.stderr}`);
        return match;
      }, seconds).catch((error) => {
        throw new Error(`${error.message}\n${running.stderr}`);
      }),
    async [Symbol.asyncDispose]() {
      child.kill("SIGKILL");
      await running.status;
    },
  };
  child.stdout.on("data", (chunk) => output.push(chunk));
  child.stderr.on("data", (chunk) => running.stderr += chunk);
  child.stdin.on("error", () => {});
  if (input !== null) child.stdin.end(input);
  return running;
}

/** Runs a program to its end. */
export async function finish(command, options = {}) {
  const running = start(command, options);
  const timer = setTimeout(() => running.child.kill("SIGKILL"), 1000 * (options.seconds ?? 90));
  const status = await running.status.finally(() => clearTimeout(timer));
  return { status, stdout: running.stdout, stderr: running.stderr };
}

const words = (args) => typeof args === "string" ? args.split(" ").filter(Boolean) : args;

/** Runs a camring command. `args` is a list, or words between spaces. */
export const camring = (args, options) => finish([...camringCommand(), ...words(args)], options);

/** Starts `camring serve` on a free port, and waits until it listens. */
export async function serve(args, { command = camringCommand(), ...options } = {}) {
  const server = start([...command, "-p", 0, ...words(args)], options);
  try {
    const [, url] = await server.says(/listening on (\S+)/);
    return Object.assign(server, { url, port: Number(URL.parse(url)?.port) });
  } catch (error) {
    await server[Symbol.asyncDispose]();
    throw error;
  }
}

/** Runs one of tests/programs, which may look into /proc, and gives the JSON that it prints. */
export async function program(name, args, { launcher = [], ...options } = {}) {
  const command = scriptCommand(`${ROOT}tests/programs/${name}.ts`, RUNTIME, "all");
  if (RUNTIME === "deno") command.splice(2, 0, "--v8-flags=--expose-gc");
  const { status, stdout, stderr } = await finish([...launcher, ...command, ...args], options);
  if (status !== 0) throw new Error(`${name} gave ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

/** The commands that people deploy, by name. On Bun that is the binary; the long form adds the source. */
export function deployedCommands(fromSource) {
  if (RUNTIME === "deno") return { deno: fromSource };
  const binary = [`${ROOT}dist/camring-linux-${process.arch}`];
  return { ...process.env.CAMRING_LONG && { bun: fromSource }, "the binary": binary };
}
