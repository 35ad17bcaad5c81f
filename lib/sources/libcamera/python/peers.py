"""Links the camring processes that have the same camera open.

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
        self.listener.bind(f"\0{self.name}")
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
                peer.connect(f"\0{name}")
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
