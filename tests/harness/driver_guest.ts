// The guest with vivid and v4l2loopback.
import { readdirSync } from "node:fs";
import { CACHE } from "../support/tools.ts";
import { assemble, cached } from "./qemu.ts";
import { BASE_MODULES, initScript, unpackKernel } from "./x64_guest.ts";

/** What the driver tests expect, here or on a host. */
export const MODULE_OPTIONS = {
  vivid: "n_devs=2 multiplanar=1,2 node_types=0x20001,0x101",
  v4l2loopback: "devices=2 video_nr=10,11 exclusive_caps=0,1 card_label=camring-0,camring-1",
};

const MODULES = [...BASE_MODULES, "vivid", "v4l2loopback"], INIT = initScript(MODULE_OPTIONS);

function build(folder) {
  const tree = `${folder}/tree`, kernel = unpackKernel(tree, ["v4l2loopback-dkms"]);
  const name = readdirSync(`${tree}/usr/src`).find((one) => one.startsWith("v4l2loopback"));
  kernel.addModules(`${tree}/usr/src/${name}`, "v4l2loopback");
  assemble(folder, tree, MODULES, INIT);
}

/** Builds the guest if need be, and gives its folder. */
export function prepareDriverGuest() {
  const folder = `${CACHE}/guest-x64`;
  return cached(folder, INIT + MODULES, () => build(folder));
}
