// This program is only type-checked.
import { Camera, convert, encodeJpeg, toTensor, wrapImage } from "camring";

await using camera = await Camera.open();
using frame = await camera.nextFrame();

new Response(encodeJpeg(frame));
new Blob([convert(frame, "RGBA").data]);
new Blob([convert(frame, "RGBA", { into: new Uint8ClampedArray(16) }).data]);
convert(frame, "RGBA", { into: new Uint8Array(new SharedArrayBuffer(16)) });
wrapImage(new Uint8ClampedArray(16), { format: "RGBA", width: 2, height: 2 });
// @ts-expect-error: floats are for toTensor.
convert(frame, "RGBA", { into: new Float32Array(16) });

const size = { width: 2, height: 2 };
toTensor(frame, size).data satisfies Float32Array<ArrayBuffer>;
toTensor(frame, { ...size, into: new Uint8Array(12) }).data satisfies Uint8Array<ArrayBuffer>;

for await (const { status } of camera.events({ types: ["status"] })) console.log(status.state);
for await (const { control } of camera.events({ types: ["control"] })) console.log(control.name);
for await (const event of camera.events()) {
  // @ts-expect-error: with no types, an event may be of any kind.
  console.log(event.status);
}
