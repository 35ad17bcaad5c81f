// Generated from python/ by `deno task generate`. Do not edit.
// deno-fmt-ignore-file
export const LOADER: string = `"""Prepares the child process, then runs the modules that camring sends as text."""
import json
import os
import sys
import types

SOCKET_FD = 3
FIRST_UNUSED_FD = 5

# child.ts turns this exit status into the advice to install the bindings.
NO_BINDINGS = 3

# The pipeline for USB cameras is left out. It would hold their nodes open, so a
# replugged camera would get a new number, and it can crash when one is unplugged.
PIPELINES = "rpi/pisp,rpi/vc4,rkisp1,imx8-isi,mali-c55,ipu3,simple,vimc,virtual"

os.closerange(FIRST_UNUSED_FD, 1 << 16)
os.environ.setdefault("LIBCAMERA_LOG_LEVELS", "*:ERROR")
os.environ.setdefault("LIBCAMERA_LOG_NO_COLOR", "1")
os.environ.setdefault("LIBCAMERA_PIPELINES_MATCH_LIST", PIPELINES)

# Debian's libcamera 0.3.2 installs its bindings where Python does not look.
architecture = getattr(sys.implementation, "_multiarch", "")
python = f"python{sys.version_info.major}.{sys.version_info.minor}"
sys.path.append(f"{sys.prefix}/lib/{architecture}/{python}/site-packages")

sources: dict[str, str] = json.loads(os.read(SOCKET_FD, 1 << 16))
try:
    for name, source in sources.items():
        module = types.ModuleType(name)
        sys.modules[name] = module
        exec(compile(source, f"{name}.py", "exec"), vars(module))
except ModuleNotFoundError as error:
    if error.name != "libcamera":
        raise
    sys.exit(NO_BINDINGS)
`;

export const MODULES: Record<string, string> = {
  values: `"""Converts libcamera's control values to and from JSON."""
from __future__ import annotations

import functools
import math

import libcamera


def to_json(value: object) -> object:
    """Returns None for a value that JSON cannot hold."""
    if isinstance(value, libcamera.Rectangle):
        return [value.x, value.y, value.width, value.height]
    if isinstance(value, (tuple, list)):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, (bool, int, float, str)) else None


def from_json(control: libcamera.ControlId, value: object) -> object:
    if control.type == libcamera.ControlType.Rectangle and isinstance(value, list):
        return libcamera.Rectangle(*value)
    return value


@functools.cache
def name_of(control: libcamera.ControlId) -> str:
    """The cache also keeps the id's Python object, which the bindings would make for each frame."""
    return control.name


def by_name(values: dict[libcamera.ControlId, object]) -> dict[str, object]:
    return {name_of(control): value for control, value in values.items()}


def ranges_of(camera: libcamera.Camera) -> dict[str, object]:
    """Returns the range of each control. Before \`configure\` they are placeholders."""
    ranges: dict[str, object] = {}
    for control, info in camera.controls.items():
        try:
            ranges[control.name] = {
                "min": to_json(info.min),
                "max": to_json(info.max),
                "default": to_json(info.default),
            }
        except RuntimeError:
            continue  # The bindings lack this control's type.
    return ranges
`,
  nodes: `"""Finds a camera's device nodes, and the process that has locked them."""
from __future__ import annotations

import fcntl
import os
import struct

import libcamera

from values import by_name

# What \`ps\` and \`top\` call this process.
PROCESS_NAME = "camring-module"

# struct flock: l_type, l_whence, l_start, l_len, l_pid.
FLOCK = struct.Struct("hhqqi4x")


def read_field(path: str, key: str) -> str:
    """Returns the rest of the first line that starts with \`key\`, or nothing."""
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            matches = [line for line in file if line.startswith(key)]
    except OSError:
        return ""
    return matches[0].removeprefix(key).strip() if matches else ""


def sysfs_folders(camera: libcamera.Camera) -> list[str]:
    numbers = by_name(camera.properties).get("SystemDevices")
    if not isinstance(numbers, tuple):
        return []
    return [f"/sys/dev/char/{os.major(n)}:{os.minor(n)}" for n in numbers]


def video_nodes(camera: libcamera.Camera) -> list[str]:
    folders = sysfs_folders(camera)
    names = [read_field(f"{folder}/uevent", "DEVNAME=") for folder in folders]
    return [f"/dev/{name}" for name in names if name]


def media_nodes(camera: libcamera.Camera) -> list[str]:
    nodes: list[str] = []
    for folder in sysfs_folders(camera):
        if os.path.isdir(f"{folder}/device"):
            names = os.listdir(f"{folder}/device")
            nodes += [f"/dev/{name}" for name in names if name.startswith("media")]
    return nodes


def lock_owner(path: str) -> int:
    """Returns the id of the process that has locked a file, or 0."""
    query = FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, 0, 0, 0)
    try:
        with open(path, "r+b", buffering=0) as file:
            kind, _, _, _, pid = FLOCK.unpack(fcntl.fcntl(file, fcntl.F_GETLK, query))
    except OSError:
        return 0
    return 0 if kind == fcntl.F_UNLCK else max(0, int(pid))


def holder_of(camera: libcamera.Camera) -> str:
    """Names the program that has acquired a camera, which locks its media nodes."""
    pid = next(filter(None, map(lock_owner, media_nodes(camera))), 0)
    if pid == 0:
        return "another program"
    status = f"/proc/{pid}/status"
    name = read_field(status, "Name:")
    if name == PROCESS_NAME:
        # Ending another camring's child would only make that camring restart it.
        return f"camring (pid {read_field(status, 'PPid:')})"
    return f"{name or 'another program'} (pid {pid})"
`,
  buffers: `"""Allocates the DMABUFs that libcamera fills."""
from __future__ import annotations

import fcntl
import os
import struct

import libcamera

# Raspberry Pi OS links the first to the best heap for the board.
HEAPS = ["/dev/dma_heap/vidbuf_cached", "/dev/dma_heap/linux,cma"]

DMA_HEAP_IOCTL_ALLOC = 0xC0184800

# struct dma_heap_allocation_data: len, fd, fd_flags, heap_flags.
ALLOCATION = struct.Struct("QIIQ")


def from_heap(heap: str, size: int) -> libcamera.FrameBuffer:
    request = bytearray(ALLOCATION.pack(size, 0, os.O_RDWR | os.O_CLOEXEC, 0))
    heap_fd = os.open(heap, os.O_RDONLY | os.O_CLOEXEC)
    try:
        fcntl.ioctl(heap_fd, DMA_HEAP_IOCTL_ALLOC, request)
    finally:
        os.close(heap_fd)
    _, fd, _, _ = ALLOCATION.unpack(request)
    try:
        # The plane keeps a duplicate of the descriptor.
        return libcamera.FrameBuffer([libcamera.FrameBuffer.Plane(fd, 0, size)])
    finally:
        os.close(fd)


def is_contiguous(buffer: libcamera.FrameBuffer) -> bool:
    """Tells whether all planes follow each other from the start of one DMABUF."""
    planes = buffer.planes
    inode = os.fstat(planes[0].fd).st_ino
    offset = 0
    for plane in planes:
        if plane.offset != offset or os.fstat(plane.fd).st_ino != inode:
            return False
        offset += plane.length
    return True


def allocate(
    camera: libcamera.Camera, stream: libcamera.StreamConfiguration, use_heap: bool
) -> list[libcamera.FrameBuffer]:
    """Allocates a stream's buffers, which are freed with their last reference.

    libcamera's own buffers are uncached on a Raspberry Pi, and so slow to read.
    The heap's are cached, but other pipelines abort on a buffer with one plane.
    """
    heaps = [path for path in HEAPS if use_heap and os.access(path, os.R_OK)]
    if heaps:
        count = stream.buffer_count
        return [from_heap(heaps[0], stream.frame_size) for _ in range(count)]
    allocator = libcamera.FrameBufferAllocator(camera)
    allocator.allocate(stream.stream)
    buffers = allocator.buffers(stream.stream)
    if not all(map(is_contiguous, buffers)):
        raise ValueError("the planes of this format lie apart in memory")
    return buffers
`,
  configuration: `"""Asks libcamera what a camera offers, and configures it."""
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
`,
  session: `"""One run of capture. It passes buffers on by number, and never touches a pixel."""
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
        # The values stay pending, since only some pipelines use those of \`start\`.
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
`,
  peers: `"""Links the camring processes that have the same camera open.

A webcam's controls are shared by all who open it, but libcamera's belong to one
process. So each child listens on an abstract socket that is named after its camera.
Through it the others send new control values, or ask for the camera's state.
"""
from __future__ import annotations

import json
import os
import socket
import struct
import zlib
from collections.abc import Callable

# Releases whose messages differ must not find each other, so this has a version.
PREFIX = "camring-module-1"

TIMEOUT_SECONDS = 1
MAX_MESSAGE_BYTES = 1 << 16
MAX_GROUPS = 256
SO_PEERGROUPS = 59

# struct ucred: pid, uid, gid.
CREDENTIALS = struct.Struct("iII")


class Peers:
    def __init__(self, camera_id: str, nodes: list[str]) -> None:
        self.nodes = nodes
        self.stem = f"{PREFIX}/{zlib.crc32(camera_id.encode()):08x}/"
        self.name = self.stem + os.urandom(8).hex()
        self.listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self.listener.bind(f"\\0{self.name}")
        self.listener.listen()
        self.listener.setblocking(False)

    def send(self, values: object) -> int:
        """Sends control values to every peer without waiting, and returns how many there are."""
        names = self._other_names()
        for name in names:
            self._call(name, values, awaits_reply=False)
        return len(names)

    def ask(self) -> list[object]:
        """Returns the state of every peer that answers."""
        names = self._other_names()
        states = [self._call(name, None, awaits_reply=True) for name in names]
        return [state for state in states if state is not None]

    def answer(self, state: Callable[[], object]) -> object:
        """Serves one peer, and returns the control values that it sent, if any."""
        try:
            with self.listener.accept()[0] as peer:
                if not self._is_trusted(peer):
                    return None
                peer.settimeout(TIMEOUT_SECONDS)
                values: object = json.loads(peer.recv(MAX_MESSAGE_BYTES))
                if values is None:
                    peer.send(json.dumps(state()).encode())
                return values
        except (OSError, ValueError):
            return None

    def _other_names(self) -> list[str]:
        try:
            with open("/proc/self/net/unix", errors="replace") as table:
                names = {line.rpartition(" @")[2].strip() for line in table}
        except OSError:
            return []
        return [name for name in names - {self.name} if name.startswith(self.stem)]

    def _call(self, name: str, message: object, awaits_reply: bool) -> object:
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as peer:
                peer.settimeout(TIMEOUT_SECONDS)
                peer.connect(f"\\0{name}")
                if not self._is_trusted(peer):
                    return None
                peer.send(json.dumps(message).encode())
                if awaits_reply:
                    return json.loads(peer.recv(MAX_MESSAGE_BYTES))
        except (OSError, ValueError):
            pass  # The peer has ended or hung.
        return None

    def _is_trusted(self, peer: socket.socket) -> bool:
        """Abstract sockets have no permissions, so those of the camera's nodes apply."""
        level = socket.SOL_SOCKET
        credentials = peer.getsockopt(level, socket.SO_PEERCRED, CREDENTIALS.size)
        _, uid, gid = CREDENTIALS.unpack(credentials)
        if uid in (0, os.geteuid()):
            return True
        groups = peer.getsockopt(level, SO_PEERGROUPS, 4 * MAX_GROUPS)
        gids = {gid, *memoryview(groups).cast("I")}
        return any(os.stat(node).st_gid in gids for node in self.nodes)
`,
  main: `"""Drives one camera for camring. protocol.ts describes the messages."""
from __future__ import annotations

import json
import os
import select
import socket
from typing import cast

import libcamera

from configuration import StreamOptions, can_flip, formats_of, probe_modes
from nodes import PROCESS_NAME, holder_of, video_nodes
from peers import MAX_MESSAGE_BYTES, Peers
from session import Session
from values import by_name, ranges_of, to_json

SOCKET_FD = 3

# The metadata that tells what the automatic algorithms have chosen.
READINGS = [
    "ExposureTime",
    "AnalogueGain",
    "ColourGains",
    "ColourTemperature",
    "LensPosition",
]


class Busy(Exception):
    """Another program has acquired the camera. The message names that program."""


class Child:
    camera: libcamera.Camera

    def __init__(self) -> None:
        self.parent = socket.socket(fileno=SOCKET_FD)
        self.manager = libcamera.CameraManager.singleton()
        self.poller = select.poll()
        self.peers: Peers | None = None
        self.session: Session | None = None
        # What camring wants its peers to know.
        self.shared: object = None
        self.last_metadata: dict[str, object] = {}

    def list_cameras(self) -> list[object]:
        return [
            {
                "id": camera.id,
                "model": by_name(camera.properties).get("Model", camera.id),
                "nodes": video_nodes(camera),
            }
            for camera in self.manager.cameras
        ]

    def open(self, camera_id: str) -> dict[str, object]:
        self.camera = self.manager.get(camera_id)
        self.peers = Peers(camera_id, video_nodes(self.camera))
        self.poller.register(self.peers.listener, select.POLLIN)
        return {
            "formats": formats_of(self.camera),
            "canFlip": can_flip(self.camera),
            "ranges": ranges_of(self.camera),
        }

    def acquire(self) -> None:
        try:
            self.camera.acquire()
        except RuntimeError as error:
            if "busy" in str(error):
                raise Busy(holder_of(self.camera)) from error
            raise

    def probe(self) -> list[object]:
        self.acquire()
        try:
            return probe_modes(self.camera)
        finally:
            self.camera.release()

    def configure(self, options: StreamOptions) -> dict[str, object]:
        self.acquire()
        try:
            self.session = Session(self.camera, options)
        except Exception:
            self.camera.release()
            raise
        return self.session.granted()

    def stop(self, session: Session) -> None:
        self.camera.stop()
        self.manager.get_ready_requests()  # Stopping has cancelled them.
        self.last_metadata = session.metadata or self.last_metadata
        self.session = None
        self.camera.release()

    def readings(self) -> dict[str, object]:
        metadata = (self.session and self.session.metadata) or self.last_metadata
        return {name: to_json(metadata[name]) for name in READINGS if name in metadata}

    def state(self) -> object:
        if self.shared is None:
            return None
        return {
            "shared": self.shared,
            "readings": self.readings(),
            "isCapturing": self.session is not None,
        }

    def run(self, name: str, argument: object) -> object:
        """Runs one of the operations that protocol.ts lists."""
        if name == "list":
            return self.list_cameras()
        if name == "open":
            return self.open(cast(str, argument))
        if name == "probe":
            return self.probe()
        if name == "configure":
            return self.configure(cast(StreamOptions, argument))
        if name == "readings":
            return self.readings()
        if name == "askPeers" and self.peers:
            return self.peers.ask()
        if name == "tellPeers" and self.peers:
            return self.peers.send(argument)
        if name == "share":
            self.shared = argument
        elif name == "start" and self.session:
            self.session.start(cast(dict[str, object], argument))
        elif name == "setControls" and self.session:
            self.session.set_controls(cast(dict[str, object], argument))
        elif name == "stop" and self.session:
            self.stop(self.session)
        return None

    def on_call(self, message: bytes) -> None:
        name, argument = json.loads(message)
        try:
            reply = {"value": self.run(name, argument)}
        except Busy as error:
            reply = {"busy": str(error)}
        except Exception as error:
            reply = {"error": str(error)}
        fds = self.session.descriptors() if self.session and name == "configure" else []
        socket.send_fds(self.parent, [json.dumps(reply).encode()], fds)

    def on_parent(self) -> None:
        message = self.parent.recv(MAX_MESSAGE_BYTES)
        if not message:
            raise ConnectionError("camring has ended")
        if len(message) > 1:
            self.on_call(message)
        elif self.session and (refusal := self.session.queue(message[0])):
            self.parent.send(refusal)

    def on_frames(self) -> None:
        for request in self.manager.get_ready_requests():
            if self.session:
                self.parent.send(self.session.frame_message(request))

    def on_peer(self, peers: Peers) -> None:
        values = peers.answer(self.state)
        if values is not None:
            self.parent.send(json.dumps({"peerValues": values}).encode())

    def serve(self) -> None:
        frames = self.manager.event_fd
        self.poller.register(SOCKET_FD, select.POLLIN)
        self.poller.register(frames, select.POLLIN)
        while True:
            ready = dict(self.poller.poll())
            if frames in ready:
                self.on_frames()
            # A peer goes first, so that the next call finds the values that it sent.
            if self.peers and self.peers.listener.fileno() in ready:
                self.on_peer(self.peers)
            if SOCKET_FD in ready:
                self.on_parent()


with open("/proc/self/comm", "w") as comm:
    comm.write(PROCESS_NAME)
child = Child()
try:
    child.serve()
except ConnectionError:
    # The kernel frees the camera. libcamera's own teardown could hang.
    os._exit(0)
`,
};
