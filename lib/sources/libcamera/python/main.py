"""Drives one camera for camring. protocol.ts describes the messages."""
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
