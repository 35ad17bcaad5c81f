// The tiers that need more than a runtime: Debian's programs, namespaces, or a guest.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { basename } from "node:path";
import process from "node:process";
import { buildBinary } from "../../scripts/binary.ts";
import { prepareDriverGuest } from "./driver_guest.ts";
import { runDriverTests, runOnHostDrivers, runWebcamTests } from "./driver_tier.ts";
import { runSystemdTests, wantsHostDrivers } from "./driver_tier.ts";
import { MOCK_PI_PACKAGES } from "./mock_pi.ts";
import { runModuleTests } from "./module_tier.ts";
import { provideMediamtx, provideVlc } from "./recording_clients.ts";
import { prepareSystemdGuest } from "./systemd_guest.ts";
import { prepareWebcamGuest, WEBCAM_PACKAGES } from "./webcam_guest.ts";
import { GUEST_PACKAGES } from "./x64_guest.ts";
import { fail, runOnBoth, runTests, tally, testFiles } from "./report.ts";
import { canInstall, providePackages } from "./debian.ts";
import { underWay } from "./progress.ts";
import { canIsolate, isolating } from "../support/isolation.ts";
import { OWN_BINARY, OWN_PROGRAM } from "../support/own_program.ts";
import { BROWSER_PACKAGES, isInstalled, PACKAGES, UNPACKED } from "../support/packages.ts";
import { ROOT, run, scratchFolder, scriptCommand } from "../support/tools.ts";

const long = Boolean(process.env.CAMRING_LONG), patience = long ? 10 : 1;
const onBoth = (folder, out, how) => runOnBoth(folder, out, { seconds: 900 * patience, ...how });
const onOne = (runtime, folder, out, how) =>
  runTests(runtime, folder, testFiles(folder), out, { seconds: 900 * patience, ...how });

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

/** The short form leaves these files to Bun. Each has a feature that other tests try on Deno too. */
const LEFT_TO_BUN = {
  suite: ["tracks", "input_kinds", "sideways_jpegs", "faults_at_start"],
  pictures: ["pixel_ffmpeg", "tensor", "overlay"],
};

const onDenoOf = (tier) =>
  testFiles(`tests/${tier}`).map((file) => basename(file, ".test.ts"))
    .filter((name) => !LEFT_TO_BUN[tier].includes(name));

export const TIERS = {
  suite: (out) => onBoth("tests/suite", out, { atOnce: 3, onDeno: onDenoOf("suite") }),
  pictures: (out) => onBoth("tests/pictures", out, { launcher, onDeno: onDenoOf("pictures") }),
  soak: (out) => onBoth("tests/soak", out),
  package: (out) => onOne("deno", "tests/package", out, { launcher }),
  arm64: (out) => onOne("deno", "tests/arm64", out, { launcher }),

  page(out) {
    if (!canIsolate()) {
      return skip("the page's tests, which need leave to make a network namespace");
    }
    return onBoth("tests/page", out, { launcher: isolating(), onDeno: ["playing"] });
  },

  webrtc(out) {
    if (!canIsolate()) {
      return skip("the WebRTC tests, which need leave to make a network namespace");
    }
    buildBinaries();
    return onBoth("tests/webrtc", out, { launcher: isolating(), atOnce: 2 });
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
    return onBoth("tests/recording", out, { launcher: isolating(), env, atOnce: 2 });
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
};

/** Says what is about to happen to this machine, and installs what this user may. */
function setUp() {
  const lacking = Object.keys(PACKAGES).filter((name) => !isInstalled(name));
  console.log(
    "Kernels for the guests, libcamera, VLC and MediaMTX are fetched once, into .cache/.",
  );
  if (lacking.length > 0) {
    console.log(
      canInstall()
        ? `These Debian packages will be installed, in about 3 minutes: ${lacking.join(" ")}`
        : `Tests will be skipped that need these Debian packages: ${lacking.join(" ")}`,
    );
  }
  using _ = underWay("installing");
  return providePackages(Object.keys(PACKAGES));
}

/** If this fails, the tiers try again and tell why. */
async function buildGuests() {
  if (process.arch !== "x64" || ![...GUEST_PACKAGES, ...WEBCAM_PACKAGES].every(isInstalled)) return;
  const script = scriptCommand(`${ROOT}tests/harness/build_guests.ts`, "deno", "all");
  const [program, ...args] = [...launcher, ...script];
  using _ = underWay("building the guests");
  await once(spawn(program, args, { cwd: ROOT, stdio: ["ignore", "inherit", "ignore"] }), "close");
}

/** Runs the tiers that are `named`, or for `all` each but `browsers`. */
export async function runSystemTiers(named) {
  const isAll = named.includes("all"), missing = setUp();
  async function tiers(...names) {
    for (const name of names.filter((name) => isAll || named.includes(name))) {
      using out = scratchFolder();
      await Promise.try(TIERS[name], out.path)
        .catch((error) => fail(`the ${name} tier`, error.stack));
    }
  }

  // The x86-64 guests keep both cores busy, so tests that watch the clock go first.
  await Promise.all([
    tiers("suite").then(() =>
      Promise.all([
        tiers("module", "page"),
        tiers("webrtc", "recording", "systemd", ...long ? [] : ["soak"]),
      ])
    ),
    Promise.resolve(isAll && buildGuests()).then(() => tiers("arm64", "pictures")),
    tiers("package"),
  ]);
  if (named.includes("browsers")) await tiers("browsers");
  // The webcam's long form watches the clock too, which a second guest on the same cores would upset.
  if (long) await tiers("webcam");
  await Promise.all([tiers(long ? "soak" : "webcam"), tiers("drivers")]);

  for (const what of tally.skipped) console.log(`Skipped ${what}`);
  const installed = missing.filter((name) => !UNPACKED.includes(name)).join(" ");
  if (tally.skipped.length === 0 || missing.length === 0) return;
  const install = installed && ` && sudo apt-get install --no-install-recommends ${installed}`;
  console.log(`To run them all: sudo apt-get update${install}`);
}
