// Builds a track's encoder. Only the code that it needs is loaded.
import type { Encoder, H264Settings, TrackEncoder } from "../stream/encoder/encoder.ts";
import type { H264EncoderOptions, JpegEncoderOptions } from "../stream/encoder/options.ts";
import type { HardwareOptions } from "./fallback.ts";
import type { JpegPool } from "./jpeg/pool.ts";
import { JpegTrackEncoder, SoftwareJpegEncoder } from "./jpeg/track_encoder.ts";

/** With no `hardware`, only software is used. */
export async function createJpegEncoder(
  options: JpegEncoderOptions,
  pool: JpegPool,
  hardware?: HardwareOptions,
): Promise<TrackEncoder> {
  const software = new SoftwareJpegEncoder(pool, options.encoder);
  if (!hardware) return new JpegTrackEncoder(options, software);
  const { FallbackEncoder } = await import("./fallback.ts");
  const { HARDWARE_JPEG } = await import("./jpeg/hardware.ts");
  return new JpegTrackEncoder(
    options,
    software,
    new FallbackEncoder(HARDWARE_JPEG, software, hardware),
  );
}

/** With no `hardware`, only libx264 is used. Throws an `UnavailableError` if nothing can encode. */
export async function createH264Encoder(
  options: H264EncoderOptions,
  hardware?: HardwareOptions,
): Promise<TrackEncoder> {
  const { H264TrackEncoder } = await import("./h264/track_encoder.ts");
  const { SoftwareH264Encoder } = await import("./h264/x264.ts");
  const software = new SoftwareH264Encoder(options.bitrate, options.encoder !== "x264");
  let encoder: Encoder<H264Settings> = software;
  if (hardware) {
    const { FallbackEncoder } = await import("./fallback.ts");
    const { HARDWARE_H264 } = await import("./h264/hardware.ts");
    encoder = new FallbackEncoder(HARDWARE_H264, software, hardware);
  }
  if (encoder.name === software.name) software.load();
  return new H264TrackEncoder(options, encoder);
}
