// Writes dist/camring-linux-x64 and dist/camring-linux-arm64, or only the architectures named.
import process from "node:process";
import { buildBinary } from "./binary.ts";

const ARCHITECTURES = ["x64", "arm64"];
const named = process.argv.slice(2);
if (named.some((arch) => !ARCHITECTURES.includes(arch))) {
  console.error(`Name ${ARCHITECTURES.join(" or ")}, or nothing for both`);
  process.exit(2);
}
for (const arch of named.length ? named : ARCHITECTURES) console.log(buildBinary(arch));
