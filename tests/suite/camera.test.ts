// The library, as far as it needs no driver.
import process from "node:process";
import { assertRoundsLeakNothing } from "../support/leaks.ts";
import { barsCamera, replayFolder } from "../support/replay.ts";
import { testWith } from "../support/tools.ts";

testWith("gcc", "libc6-dev")(
  "rounds of opening and closing leave nothing behind, and the process ends",
  async () => {
    using folder = replayFolder();
    const cameras = ["video0", "video1"]
      .map((name) => folder.camera({ ...barsCamera("NV12"), fps: 200 }, name).path);
    await assertRoundsLeakNothing(process.env.CAMRING_LONG ? 200 : 60, cameras, folder);
  },
);
