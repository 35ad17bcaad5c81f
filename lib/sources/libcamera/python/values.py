"""Converts libcamera's control values to and from JSON."""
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
    """Returns the range of each control. Before `configure` they are placeholders."""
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
