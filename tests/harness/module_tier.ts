// The tests of camera modules, each runtime in a mock Pi of its own.
import process from "node:process";
import { MODULE_2, MODULE_3 } from "../support/mock_pi.ts";
import { projectIn, repositoryIn, tarballInstall } from "../support/user_project.ts";
import { LIBCAMERA_SUITES } from "./libcamera_root.ts";
import { mockPiLauncher } from "./mock_pi.ts";
import { runTests, RUNTIMES, testFiles } from "./report.ts";

const FOLDER = "tests/module";

/**
 * libcamera runs in the child, so Deno tries only that frames come. The oldest version differs in
 * its controls and its first frames.
 */
const SHORT_FORM = [
  [{ version: "0.7.1", sensor: MODULE_3, runtime: "bun" }],
  [
    { version: "0.7.1", sensor: MODULE_3, runtime: "deno", names: ["capture", "commands"] },
    { version: "0.3.2", sensor: MODULE_3, runtime: "bun", names: ["capture", "controls"] },
  ],
];

const LONG_FORM = RUNTIMES.map((runtime) =>
  Object.keys(LIBCAMERA_SUITES)
    .flatMap((version) => [MODULE_3, MODULE_2].map((sensor) => ({ version, sensor, runtime })))
);

/** The versions of libcamera that the short form needs. */
export const SHORT_FORM_VERSIONS = [...new Set(SHORT_FORM.flat().map(({ version }) => version))];

/** Each form has two lists of runs, which go side by side. */
export async function runModuleTests(out, seconds) {
  // Installing needs the network, which a mock Pi lacks.
  const project = projectIn(`${out}/user`, tarballInstall(repositoryIn(`${out}/source`)));
  await Promise.all((process.env.CAMRING_LONG ? LONG_FORM : SHORT_FORM).map(async (runs) => {
    for (const { version, sensor, runtime, names } of runs) {
      const label = `${FOLDER} with libcamera ${version} and an ${sensor}`;
      await runTests(runtime, label, testFiles(FOLDER, names), out, {
        seconds,
        launcher: mockPiLauncher(version, out),
        env: { CAMRING_MOCK_SENSOR: sensor, CAMRING_USER_PROJECT: project },
      });
    }
  }));
}
