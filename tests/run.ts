// `deno task test [--long] [TIER...]`: sets up what it can, runs the tiers, and says what it left
// out.
import { spawn } from "node:child_process";
import { once } from "node:events";
import process from "node:process";
import { provideBun } from "../scripts/npm_tools.ts";
import { buildBinary } from "../scripts/binary.ts";
import { prepareDriverGuest } from "./harness/driver_guest.ts";
import { runDriverTests, runOnHostDrivers, runWebcamTests } from "./harness/driver_tier.ts";
import { runSystemdTests, wantsHostDrivers } from "./harness/driver_tier.ts";
import { MOCK_PI_PACKAGES } from "./harness/mock_pi.ts";
import { runModuleTests } from "./harness/module_tier.ts";
import { provideMediamtx, provideVlc } from "./harness/recording_clients.ts";
import { prepareSystemdGuest } from "./harness/systemd_guest.ts";
import { prepareWebcamGuest, WEBCAM_PACKAGES } from "./harness/webcam_guest.ts";
import { GUEST_PACKAGES } from "./harness/x64_guest.ts";
import { fail, runTests, RUNTIMES, tally } from "./harness/report.ts";
import { canInstall, providePackages } from "./harness/debian.ts";
import { underWay } from "./harness/progress.ts";
import { canIsolate, isolating } from "./support/isolation.ts";
import { OWN_BINARY, OWN_PROGRAM } from "./support/own_program.ts";
import { BROWSER_PACKAGES, isInstalled, PACKAGES, UNPACKED } from "./support/packages.ts";
import { ROOT, run, scratchFolder, scriptCommand } from "./support/tools.ts";

const long = process.argv.includes("--long");
const patience = long ? 10 : 1;
const onBoth = (folder, out, how) =>
  Promise.all(
    RUNTIMES.map((runtime) => runTests(runtime, folder, out, { seconds: 900 * patience, ...how })),
  );

/** For work that watches no clock, and so can take the time that the suite sleeps through. */
const launcher = ["nice", "-n", "19"];

function skip(what) {
  tally.skipped.push(what);
}

let binary;

function buildBinaries() {
  using _ = underWay("building the binaries");
  if (binary) return;
  binary = buildBinary(process.arch);
  run(process.env.CAMRING_BUN, ["build", "--compile", OWN_PROGRAM, "--outfile", OWN_BINARY], {
    cwd: ROOT,
  });
}

/** Gives what `prepare` does, with the binary built; or says why these tests are skipped. */
function x64Guest(what, packages, prepare, advice = "") {
  if (process.arch !== "x64" || !packages.every(isInstalled)) {
    return skip(`${what}, whose guest needs x86-64 and the packages below${advice}`);
  }
  buildBinaries();
  try {
    using _ = underWay(`preparing for ${what}`);
    return prepare();
  } catch (error) {
    return skip(`${what}, whose guest needs Debian's kernel${advice}\n${error.message}`);
  }
}

/** Of these, the quick tier runs the tests that need no Debian package. */
const QUICK_FILES = [
  ...["pixel_formats", "pixel_kernels", "pixel_operations"].map((name) => `pictures/${name}`),
  ...[
    "camera",
    "cameras",
    "encoded_frames",
    "http",
    "library",
    "options",
    "leases",
    "ring",
    "surface",
  ].map((
    name,
  ) => `suite/${name}`),
].map((name) => `tests/${name}.test.ts`);

const TIERS = {
  quick: (out) => onBoth("quick", out, { files: QUICK_FILES, env: { CAMRING_QUICK: "1" } }),
  suite: (out) => onBoth("tests/suite", out),
  pictures: (out) => onBoth("tests/pictures", out, { launcher }),
  soak: (out) => onBoth("tests/soak", out),
  package: (out) => runTests("deno", "tests/package", out, { seconds: 900, launcher }),

  webrtc(out) {
    if (!canIsolate()) {
      return skip("the WebRTC tests, which need leave to make a network namespace");
    }
    buildBinaries();
    return onBoth("tests/webrtc", out, { launcher: isolating() });
  },

  module(out) {
    if (!MOCK_PI_PACKAGES.every(isInstalled) || !canIsolate()) {
      return skip("the tests of camera modules, which need namespaces and the packages below");
    }
    buildBinaries();
    return runModuleTests(out, 900 * patience);
  },

  recording(out) {
    if (!canIsolate()) {
      return skip("the tests of recording, which need leave to make a network namespace");
    }
    buildBinaries();
    let env;
    try {
      using _ = underWay("fetching MediaMTX and VLC");
      env = { CAMRING_MEDIAMTX: provideMediamtx(), CAMRING_VLC: provideVlc() };
    } catch (error) {
      return skip(`the tests of recording, which need MediaMTX and VLC\n${error.message}`);
    }
    return onBoth("tests/recording", out, { launcher: isolating(), env });
  },

  browsers(out) {
    const lacking = providePackages(Object.keys(BROWSER_PACKAGES));
    if (lacking.length > 0 || !canIsolate()) {
      return skip(
        `the tests in Firefox and WebKit, which need a namespace and: ${lacking.join(" ")}`,
      );
    }
    return onBoth("tests/browsers", out, { launcher: isolating() });
  },

  systemd(out) {
    const packages = [...GUEST_PACKAGES, ...WEBCAM_PACKAGES, "socat", "systemd"];
    const guest = x64Guest("the tests under systemd", packages, prepareSystemdGuest);
    return guest && runSystemdTests(guest, out, 900);
  },

  drivers(out) {
    if (wantsHostDrivers()) return runOnHostDrivers(out, 600 * patience);
    const instead = "; with vivid loaded here, CAMRING_DRIVERS=host runs them without it";
    const guest = x64Guest("the driver tests", GUEST_PACKAGES, prepareDriverGuest, instead);
    return guest && runDriverTests(guest, out, 1200 * patience);
  },

  webcam(out) {
    const packages = [...GUEST_PACKAGES, ...WEBCAM_PACKAGES];
    const guest = x64Guest("the webcam tests", packages, prepareWebcamGuest);
    return guest && runWebcamTests(guest, out, 1200 * patience);
  },

  arm64: (out) => runTests("deno", "tests/arm64", out, { seconds: 900 * patience, launcher }),
};

const named = process.argv.slice(2).filter((word) => word !== "--long");
if (named.some((name) => !Object.hasOwn(TIERS, name))) {
  console.error(`The tiers are ${Object.keys(TIERS).join(", ")}`);
  process.exit(2);
}
if (long) process.env.CAMRING_LONG = "1";
process.on("SIGINT", () => process.exit(130));

const isQuick = `${named}` === "quick", packages = isQuick ? [] : Object.keys(PACKAGES);
announce(
  packages,
  isQuick ? "under a minute" : named.length ? "" : "about half an hour on two cores",
);
const missing = setUp(packages);

/** Says what is about to happen to this machine, and for how long. */
function announce(packages, duration) {
  const lacking = packages.filter((name) => !isInstalled(name));
  console.log(
    "Bun and the tests' npm packages go into .cache/ and node_modules/, if not there yet.",
  );
  if (lacking.length > 0) {
    console.log(
      canInstall()
        ? `These Debian packages will be installed, in about 3 minutes: ${lacking.join(" ")}`
        : `Tests are skipped that need these Debian packages, which only root can install: ${
          lacking.join(" ")
        }`,
    );
  }
  if (named.length === 0) {
    console.log(
      "Kernels for the guests, libcamera, VLC and MediaMTX are fetched once, into .cache/.",
    );
  }
  if (duration) console.log(`The tests take ${duration}.`);
  if (named.length === 0) {
    console.log('For daily work, "deno task test quick" takes under a minute.');
  }
}

function setUp(packages) {
  using _ = underWay("installing");
  provideBun();
  return providePackages(packages);
}

async function runTiers(names) {
  for (const name of names.filter((name) => named.length === 0 || named.includes(name))) {
    using out = scratchFolder();
    try {
      await TIERS[name](out.path);
    } catch (error) {
      fail(`the ${name} tier`, error.stack);
    }
  }
}

/** If this fails, the tiers try again and tell why. */
async function buildGuests() {
  const canBoot = process.arch === "x64" &&
    [...GUEST_PACKAGES, ...WEBCAM_PACKAGES].every(isInstalled);
  if (named.length > 0 || !canBoot) return;
  const script = scriptCommand(`${ROOT}tests/harness/build_guests.ts`, "deno", "all");
  const [program, ...args] = [...launcher, ...script];
  using _ = underWay("building the guests");
  await once(spawn(program, args, { cwd: ROOT, stdio: ["ignore", "inherit", "ignore"] }), "close");
}

// The x86-64 guests keep both cores busy, so tests that watch the clock go first.
if (named.includes("quick")) await runTiers(["quick"]);
await Promise.all([
  runTiers(["suite"]),
  buildGuests().then(() => runTiers(["pictures", ...long ? [] : ["soak"]])),
  runTiers(["arm64", "package", "webrtc"]),
]);
await Promise.all([runTiers(["module"]), runTiers(["systemd", "recording"])]);
if (named.includes("browsers")) await runTiers(["browsers"]);
// The webcam's long form watches the clock too, which a second guest on the same cores would upset.
if (long) await runTiers(["webcam"]);
await Promise.all([runTiers([long ? "soak" : "webcam"]), runTiers(["drivers"])]);

console.log();
for (const what of tally.skipped) console.log(`Skipped ${what}`);
if (tally.skipped.length > 0 && missing.length > 0) {
  const installed = missing.filter((name) => !UNPACKED.includes(name)).join(" ");
  const install = installed && ` && sudo apt-get install --no-install-recommends ${installed}`;
  console.log(`To run them all: sudo apt-get update${install}`);
}
// In CI, whatever is skipped has failed.
const failed = tally.failed + (process.env.CI ? tally.skipped.length : 0);
console.log(`${tally.passed} passed, ${failed} failed`);
process.exit(failed > 0 ? 1 : 0);
