"""The part of libcamera's bindings that the child uses. They ship no types."""
from enum import Enum

class Size:
    width: int
    height: int
    def __init__(self, width: int, height: int) -> None: ...

class SizeRange:
    min: Size
    max: Size

class Rectangle:
    x: int
    y: int
    width: int
    height: int
    def __init__(self, x: int, y: int, width: int, height: int) -> None: ...

class ControlType(Enum):
    Rectangle: int

class ControlId:
    name: str
    type: ControlType

class ControlInfo:
    min: object
    max: object
    default: object

class Orientation(Enum):
    Rotate0Mirror: int

class StreamRole(Enum):
    Raw: int
    VideoRecording: int

class ColorSpace:
    ycbcrEncoding: Enum
    range: Enum

class PixelFormat:
    def __init__(self, name: str) -> None: ...

class Stream: ...

class StreamFormats:
    pixel_formats: list[PixelFormat]
    def sizes(self, pixel_format: PixelFormat) -> list[Size]: ...
    def range(self, pixel_format: PixelFormat) -> SizeRange: ...

class StreamConfiguration:
    stream: Stream
    formats: StreamFormats
    pixel_format: PixelFormat
    size: Size
    stride: int
    frame_size: int
    buffer_count: int
    color_space: ColorSpace | None

class SensorConfiguration:
    output_size: Size
    bit_depth: int

class CameraConfiguration:
    class Status(Enum):
        Invalid: int
    orientation: Orientation
    sensor_config: SensorConfiguration | None
    def at(self, index: int) -> StreamConfiguration: ...
    def validate(self) -> Status: ...

class FrameMetadata:
    class Status(Enum):
        Success: int
    status: Status
    sequence: int
    timestamp: int

class FrameBuffer:
    class Plane:
        fd: int
        offset: int
        length: int
        def __init__(self, fd: int, offset: int, length: int) -> None: ...
    planes: list[Plane]
    metadata: FrameMetadata
    def __init__(self, planes: list[Plane]) -> None: ...

class FrameBufferAllocator:
    def __init__(self, camera: Camera) -> None: ...
    def allocate(self, stream: Stream) -> int: ...
    def buffers(self, stream: Stream) -> list[FrameBuffer]: ...

class Request:
    class Status(Enum):
        Pending: int
        Complete: int
    status: Status
    cookie: int
    metadata: dict[ControlId, object]
    def add_buffer(self, stream: Stream, buffer: FrameBuffer) -> None: ...
    def set_control(self, control: ControlId, value: object) -> None: ...
    def reuse(self) -> None: ...

class Camera:
    id: str
    controls: dict[ControlId, ControlInfo]
    properties: dict[ControlId, object]
    def acquire(self) -> None: ...
    def release(self) -> None: ...
    def generate_configuration(self, roles: list[StreamRole]) -> CameraConfiguration: ...
    def configure(self, config: CameraConfiguration) -> None: ...
    def create_request(self, cookie: int) -> Request: ...
    def queue_request(self, request: Request) -> None: ...
    def start(self, controls: dict[ControlId, object]) -> None: ...
    def stop(self) -> None: ...

class CameraManager:
    cameras: list[Camera]
    event_fd: int
    @staticmethod
    def singleton() -> CameraManager: ...
    def get(self, camera_id: str) -> Camera: ...
    def get_ready_requests(self) -> list[Request]: ...
