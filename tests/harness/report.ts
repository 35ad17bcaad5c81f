// Running the test runners, and counting what they found.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { FULL_CONFIG, ROOT } from "../support/tools.ts";
import { underWay } from "./progress.ts";

export const RUNTIMES = ["deno", "bun"];

/** The command that runs a folder of tests, or some files, and reports to the file `junit`. */
export function testCommand(runtime, paths, junit) {
  const relative = [paths].flat().map((path) => `./${path}`);
  return runtime === "deno"
    ? [
      process.execPath,
      "test",
      "-c",
      FULL_CONFIG,
      "-A",
      "--no-check",
      `--junit-path=${junit}`,
      ...relative,
    ]
    : [
      process.env.CAMRING_BUN,
      "test",
      "--timeout=3600000",
      "--reporter=junit",
      `--reporter-outfile=${junit}`,
      ...relative,
    ];
}

/** Counts over the whole run. */
export const tally = { passed: 0, failed: 0, skipped: [] };

export function fail(what, details) {
  console.log(`\n${details}\nFAILED: ${what}`);
  tally.failed++;
}

/** Adds a runner's results. Its `log` is shown only if something went wrong. */
export function record(label, junit, log, exitedWell) {
  const xml = existsSync(junit) ? readFileSync(junit, "utf8") : "";
  const count = (tag) => xml.match(new RegExp(`<${tag}\\b`, "g"))?.length ?? 0;
  const failed = count("(failure|error)"), skipped = count("skipped");
  const passed = count("testcase") - failed - skipped;
  if (failed > 0) console.log(`\n${log}`);
  else if (!exitedWell || passed + skipped === 0) fail(`${label} did not run to its end`, log);
  tally.passed += passed;
  tally.failed += failed;
  if (skipped > 0) tally.skipped.push(`${skipped} tests of ${label}`);
  const seconds = Math.round(performance.now() / 1000);
  console.log(`[${seconds} s] ${label}: ${passed} ok, ${failed} not ok, ${skipped} left out`);
}

/** The files from which a runner took no test. Deno says that in its log, and Bun in its report. */
export function filesWithoutTests(files, junit, log) {
  const xml = existsSync(junit) ? readFileSync(junit, "utf8") : "";
  const used = [
    ...log.matchAll(/^running [1-9]\d* tests? from \.\/(.+)/gm),
    ...xml.matchAll(/<testsuite name="([^"]+)" file="[^"]+" tests="[1-9]/g),
  ].map(([, file]) => file);
  return files.filter((file) => !used.includes(file));
}

/**
 * Runs a folder of tests here, or `files` under that name, each of which must have a test to run.
 * Whatever it leaves running is ended with it.
 */
export async function runTests(runtime, folder, out, { seconds, env, launcher = [], files }) {
  const junit = `${out}/${folder.replace(/\W/g, "-")}-${runtime}.xml`;
  const [program, ...args] = [...launcher, ...testCommand(runtime, files ?? folder, junit)];
  const runner = spawn(program, args, {
    cwd: ROOT,
    env: { ...process.env, NO_COLOR: "1", ...env },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  let log = "";
  using progress = underWay(`${folder} on ${runtime}`);
  for (const stream of [runner.stdout, runner.stderr]) {
    stream.on("data", (data) => progress.count(log += data));
  }
  const endGroup = () => {
    try {
      process.kill(-runner.pid, "SIGKILL");
    } catch {
      // Nothing is left of it.
    }
  };
  const timer = setTimeout(endGroup, 1000 * seconds), closed = once(runner, "close");
  process.on("exit", endGroup);
  const [status] = await once(runner, "exit");
  clearTimeout(timer);
  process.off("exit", endGroup);
  endGroup();
  await closed;
  record(`${folder} on ${runtime}`, junit, log, status === 0);
  for (const file of filesWithoutTests(files ?? [], junit, log)) {
    fail(`${folder} on ${runtime}`, `It names ${file}, but selects no test from it`);
  }
}
