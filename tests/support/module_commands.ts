// The ways of running camring that the module tier tries.
import process from "node:process";
import { camringCommand } from "./cli.ts";
import { ROOT, RUNTIME } from "./tools.ts";

/** The checkout with only the permissions of `deno task start`; and on Bun, the single binary too. */
export const MODULE_COMMANDS = [
  ["the checkout", camringCommand(RUNTIME, "ffi net read")],
  ...RUNTIME === "bun" ? [["the binary", [`${ROOT}dist/camring-linux-${process.arch}`]]] : [],
];
