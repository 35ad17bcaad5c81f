"""Finds a camera's device nodes, and the process that has locked them."""
from __future__ import annotations

import fcntl
import os
import struct

import libcamera

from values import by_name

# What `ps` and `top` call this process.
PROCESS_NAME = "camring-module"

# struct flock: l_type, l_whence, l_start, l_len, l_pid.
FLOCK = struct.Struct("hhqqi4x")


def read_field(path: str, key: str) -> str:
    """Returns the rest of the first line that starts with `key`, or nothing."""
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
