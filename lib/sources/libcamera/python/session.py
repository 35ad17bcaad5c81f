"""One run of capture. It passes buffers on by number, and never touches a pixel."""
from __future__ import annotations

import struct

import libcamera

from buffers import allocate
from configuration import StreamOptions, configure
from values import by_name, from_json, ranges_of

# "F", then the numbers that FRAME in protocol.ts lists.
FRAME = struct.Struct("<c7x7d")

# The values of FRAME_STATUS in protocol.ts.
GOOD, FLAGGED, CANCELLED = range(3)

# These are compared for every frame, so they are looked up once.
PENDING = libcamera.Request.Status.Pending
COMPLETE = libcamera.Request.Status.Complete
SUCCESS = libcamera.FrameMetadata.Status.Success

AE_STATE_SEARCHING = 1
AF_STATE_SCANNING = 1


def is_converged(metadata: dict[str, object]) -> bool:
    """Tells whether automatic exposure and focus have found their values."""
    return (
        metadata.get("AeState") != AE_STATE_SEARCHING
        and metadata.get("AeLocked") is not False  # Before libcamera 0.5.
        and metadata.get("AfState") != AF_STATE_SCANNING
    )


def total_exposure(metadata: dict[str, object]) -> float:
    """Returns the exposure time multiplied by all gains."""
    total = 1.0
    for name in ("ExposureTime", "AnalogueGain", "DigitalGain"):
        factor = metadata.get(name)
        if isinstance(factor, (int, float)):
            total *= factor
    return total


def cancelled_message(index: int) -> bytes:
    return FRAME.pack(b"F", index, CANCELLED, 0, 0, 0, 0, 0)


def metadata_of(request: libcamera.Request) -> dict[str, object]:
    try:
        return by_name(request.metadata)
    except RuntimeError:
        return {}  # The bindings lack the type of one value.


class Session:
    """An acquired camera with its buffers. Each buffer has one request."""

    def __init__(self, camera: libcamera.Camera, options: StreamOptions) -> None:
        self.camera = camera
        self.stream = configure(camera, options)
        self.buffers = allocate(camera, self.stream, options["useHeap"])
        self.requests: list[libcamera.Request] = []
        for index, buffer in enumerate(self.buffers):
            request = camera.create_request(index)
            request.add_buffer(self.stream.stream, buffer)
            self.requests.append(request)
        self.controls = {control.name: control for control in camera.controls}
        # The controls that go with the next request.
        self.pending: dict[libcamera.ControlId, object] = {}
        # The metadata of the last good frame.
        self.metadata: dict[str, object] = {}

    def granted(self) -> dict[str, object]:
        stream = self.stream
        color = stream.color_space
        return {
            "format": str(stream.pixel_format),
            "width": stream.size.width,
            "height": stream.size.height,
            "stride": stream.stride,
            "bytes": sum(plane.length for plane in self.buffers[0].planes),
            "encoding": color.ycbcrEncoding.name if color else "",
            "range": color.range.name if color else "",
            "ranges": ranges_of(self.camera),
        }

    def descriptors(self) -> list[int]:
        return [buffer.planes[0].fd for buffer in self.buffers]

    def set_controls(self, values: dict[str, object]) -> None:
        for name, value in values.items():
            control = self.controls[name]
            self.pending[control] = from_json(control, value)

    def start(self, values: dict[str, object]) -> None:
        # The values stay pending, since only some pipelines use those of `start`.
        self.set_controls(values)
        self.camera.start(self.pending)

    def queue(self, index: int) -> bytes | None:
        """Gives libcamera a buffer. If it refuses, returns the message that says so."""
        request = self.requests[index]
        if request.status != PENDING:
            request.reuse()
        while self.pending:
            request.set_control(*self.pending.popitem())
        try:
            self.camera.queue_request(request)
        except RuntimeError:
            return cancelled_message(index)
        return None

    def frame_message(self, request: libcamera.Request) -> bytes:
        """Describes a request that libcamera has completed."""
        index = request.cookie
        if request.status != COMPLETE:
            return cancelled_message(index)
        info = self.buffers[index].metadata
        metadata = metadata_of(request)
        status = FLAGGED
        if info.status == SUCCESS:
            status = GOOD
            self.metadata = metadata
        return FRAME.pack(
            b"F",
            index,
            status,
            is_converged(metadata),
            total_exposure(metadata),
            info.sequence,
            # A buffer's own timestamp may be from when the image processor finished.
            metadata.get("SensorTimestamp", info.timestamp),
            metadata.get("FrameDuration", 0),
        )
