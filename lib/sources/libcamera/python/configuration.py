"""Asks libcamera what a camera offers, and configures it."""
from __future__ import annotations

from typing import TypedDict

import libcamera

from values import ranges_of


class SensorMode(TypedDict):
    width: int
    height: int
    bits: int


class StreamOptions(TypedDict):
    """The same as StreamOptions in protocol.ts, which describes each field."""

    format: str
    width: int
    height: int
    buffers: int
    useHeap: bool
    colorSpace: str
    orientation: str
    sensorMode: SensorMode | None


def video_configuration(camera: libcamera.Camera) -> libcamera.CameraConfiguration:
    return camera.generate_configuration([libcamera.StreamRole.VideoRecording])


def set_sensor_mode(config: libcamera.CameraConfiguration, mode: SensorMode) -> None:
    sensor = libcamera.SensorConfiguration()
    sensor.output_size = libcamera.Size(mode["width"], mode["height"])
    sensor.bit_depth = mode["bits"]
    config.sensor_config = sensor


def is_valid(config: libcamera.CameraConfiguration) -> bool:
    """Lets libcamera adjust a configuration, and tells whether it can be used."""
    return config.validate() != libcamera.CameraConfiguration.Status.Invalid


def can_flip(camera: libcamera.Camera) -> bool:
    config = video_configuration(camera)
    if not hasattr(config, "orientation"):
        return False
    mirrored = libcamera.Orientation.Rotate0Mirror
    config.orientation = mirrored
    return is_valid(config) and config.orientation == mirrored


def formats_of(camera: libcamera.Camera) -> dict[str, object]:
    """Returns the least and the greatest size of each pixel format."""
    formats = video_configuration(camera).at(0).formats
    sizes: dict[str, object] = {}
    for pixel_format in formats.pixel_formats:
        limits = formats.range(pixel_format)
        sizes[str(pixel_format)] = {
            "min": {"width": limits.min.width, "height": limits.min.height},
            "max": {"width": limits.max.width, "height": limits.max.height},
        }
    return sizes


def sensor_modes(camera: libcamera.Camera) -> list[SensorMode]:
    formats = camera.generate_configuration([libcamera.StreamRole.Raw]).at(0).formats
    modes: list[SensorMode] = []
    for pixel_format in formats.pixel_formats:
        # The bit depth is in the name, as in SRGGB10_CSI2P.
        name = str(pixel_format).split("_")[0]
        bits = int("".join(filter(str.isdigit, name)))
        for size in formats.sizes(pixel_format):
            modes.append({"width": size.width, "height": size.height, "bits": bits})
    return modes


def probe_modes(camera: libcamera.Camera) -> list[object]:
    """Configures each sensor mode once, since only that tells its rate and crop."""
    modes: list[object] = []
    for mode in sensor_modes(camera):
        config = video_configuration(camera)
        if not hasattr(config, "sensor_config"):
            break
        config.at(0).size = libcamera.Size(mode["width"], mode["height"])
        set_sensor_mode(config, mode)
        if is_valid(config):
            camera.configure(config)
            modes.append(dict(mode, ranges=ranges_of(camera)))
    return modes


def configure(camera: libcamera.Camera, options: StreamOptions) -> libcamera.StreamConfiguration:
    """Configures an acquired camera, and returns what libcamera has granted."""
    config = video_configuration(camera)
    stream = config.at(0)
    stream.pixel_format = libcamera.PixelFormat(options["format"])
    stream.size = libcamera.Size(options["width"], options["height"])
    stream.buffer_count = options["buffers"]
    stream.color_space = getattr(libcamera.ColorSpace, options["colorSpace"])()
    stream.stride = 0  # Or the stride of the default size would be kept.
    if hasattr(config, "orientation"):
        config.orientation = getattr(libcamera.Orientation, options["orientation"])
    if options["sensorMode"]:
        set_sensor_mode(config, options["sensorMode"])
    if not is_valid(config):
        raise ValueError("this format and size are not valid")
    camera.configure(config)
    return stream
