// Decodes the 96x64 JPEG in its argument to RGB, both in base64; or prints why not.
import { Buffer } from "node:buffer";
import process from "node:process";
import { convert, wrapImage } from "../../mod.ts";

const image = wrapImage(Buffer.from(process.argv[2], "base64"), {
  format: "MJPG",
  width: 96,
  height: 64,
});
try {
  console.log(Buffer.from(convert(image, "RGB24").data).toString("base64"));
} catch (error) {
  console.log(error.message);
}
