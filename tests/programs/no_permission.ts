import { convert, wrapImage } from "../../lib/pixel/mod.ts";

const white = wrapImage(Uint8Array.of(235, 128, 128), { format: "NV12", width: 1, height: 1 });
console.log(convert(white, "RGBA").data.join());
