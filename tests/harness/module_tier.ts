// The tests of camera modules, each runtime in a mock Pi of its own.
import process from "node:process";
import { MODULE_2, MODULE_3 } from "../support/mock_pi.ts";
import { projectIn, repositoryIn, tarballInstall } from "../support/user_project.ts";
import { LIBCAMERA_SUITES } from "./libcamera_root.ts";
import { mockPiLauncher } from "./mock_pi.ts";
import { runTests, RUNTIMES } from "./report.ts";

const FOLDER = "tests/module";

/**
 * The oldest version differs in its controls and its first frames, so the short form tries those.
 * It does so on one runtime, since libcamera runs in the child.
 */
const SHORT_FORM = [
  { version: "0.7.1", sensor: MODULE_3 },
  { version: "0.3.2", sensor: MODULE_3, names: ["capture", "controls"], runtimes: ["bun"] },
];

const LONG_FORM = Object.keys(LIBCAMERA_SUITES)
  .flatMap((version) => [MODULE_3, MODULE_2].map((sensor) => ({ version, sensor })));

/** The versions of libcamera that the short form needs. */
export const SHORT_FORM_VERSIONS = SHORT_FORM.map(({ version }) => version);

export async function runModuleTests(out, seconds) {
  // Installing needs the network, which a mock Pi lacks.
  const project = projectIn(`${out}/user`, tarballInstall(repositoryIn(`${out}/source`)));
  const forms = process.env.CAMRING_LONG ? LONG_FORM : SHORT_FORM;
  for (const { version, sensor, names, runtimes = RUNTIMES } of forms) {
    const label = `${FOLDER} with libcamera ${version} and an ${sensor}`;
    const options = {
      seconds,
      launcher: mockPiLauncher(version, out),
      env: { CAMRING_MOCK_SENSOR: sensor, CAMRING_USER_PROJECT: project },
      files: (names ?? ["capture", "commands", "controls", "faults", "package"])
        .map((name) => `${FOLDER}/${name}.test.ts`),
    };
    await Promise.all(runtimes.map((runtime) => runTests(runtime, label, out, options)));
  }
}
