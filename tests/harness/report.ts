// Running the test runners, and counting what they found.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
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

/** Returns a runner's results. Its `log` is shown only if something went wrong. */
export function resultsOf(label, junit, log, exitedWell) {
  const xml = existsSync(junit) ? readFileSync(junit, "utf8") : "";
  const count = (tag) => xml.match(new RegExp(`<${tag}\\b`, "g"))?.length ?? 0;
  const failed = count("(failure|error)"), skipped = count("skipped");
  const passed = count("testcase") - failed - skipped;
  if (failed > 0) console.log(`\n${log}`);
  else if (!exitedWell || passed + skipped === 0) fail(`${label} did not run to its end`, log);
  return { passed, failed, skipped };
}

/** Adds the results of some runners to the tally, and prints their sum. */
export function record(label, results) {
  const [passed, failed, skipped] = ["passed", "failed", "skipped"]
    .map((kind) => results.reduce((sum, one) => sum + one[kind], 0));
  tally.passed += passed;
  tally.failed += failed;
  if (skipped > 0) tally.skipped.push(`${skipped} tests of ${label}`);
  const seconds = Math.round(performance.now() / 1000);
  console.log(`[${seconds} s] ${label}: ${passed} ok, ${failed} not ok, ${skipped} left out`);
}

/** The test files of a folder, the longest first. With `names`, only those. */
export function testFiles(folder, names) {
  if (names) return names.map((name) => `${folder}/${name}.test.ts`);
  return readdirSync(ROOT + folder).filter((name) => name.endsWith(".test.ts"))
    .map((name) => `${folder}/${name}`)
    .sort((a, b) => statSync(ROOT + b).size - statSync(ROOT + a).size);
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
 * Runs test files here, each of which must have a test to run. Tests mostly wait, so `atOnce` files
 * may run side by side, each in a process of its own.
 */
export async function runTests(runtime, name, files, out, { atOnce = 1, ...options }) {
  const label = `${name} on ${runtime}`, logs = [], results = [];
  const batches = atOnce === 1 ? [files] : files.map((file) => [file]);
  using progress = underWay(label);
  await Promise.all(Array.from({ length: atOnce }, async () => {
    while (batches.length > 0) {
      const batch = batches.shift(), at = logs.push("") - 1;
      const junit = `${out}/${label.replace(/\W/g, "-")}-${at}.xml`;
      const exitedWell = await runProcess(testCommand(runtime, batch, junit), options, (data) => {
        logs[at] += data;
        progress.count(logs.join("\n"));
      });
      results.push(resultsOf(label, junit, logs[at], exitedWell));
      for (const file of filesWithoutTests(batch, junit, logs[at])) {
        fail(label, `It names ${file}, but selects no test from it`);
      }
    }
  }));
  record(label, results);
}

/** Returns whether a command succeeded. Whatever it leaves running is ended with it. */
async function runProcess(command, { seconds, env, launcher = [] }, onOutput) {
  const [program, ...args] = [...launcher, ...command];
  const runner = spawn(program, args, {
    cwd: ROOT,
    env: { ...process.env, NO_COLOR: "1", ...env },
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
  for (const stream of [runner.stdout, runner.stderr]) stream.on("data", onOutput);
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
  return status === 0;
}

/** Runs a folder's tests on each runtime. `onDeno` names the files that Deno runs in the short form. */
export function runOnBoth(folder, out, { onDeno, label = folder, ...options }) {
  return Promise.all(RUNTIMES.map((runtime) => {
    const files = filesFor(runtime, folder, onDeno);
    return files.length > 0 && runTests(runtime, label, files, out, options);
  }));
}

export function filesFor(runtime, folder, onDeno) {
  return testFiles(folder, runtime === "deno" && !process.env.CAMRING_LONG ? onDeno : undefined);
}
