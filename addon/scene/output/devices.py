"""Choosing the processor that Cycles renders on."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Protocol, cast

import bpy

from ...messages import Refusal
from ..base import current, journal

if TYPE_CHECKING:
    from collections.abc import Sequence

    class _Entry(bpy.types.PropertyGroup):
        """A processor in Cycles' preferences."""

        id: str
        type: str


# Cycles' backends, the fastest first: an NVIDIA card is listed under both OptiX and CUDA.
_BACKENDS = {"OPTIX": "OptiX", "CUDA": "CUDA", "HIP": "HIP", "ONEAPI": "oneAPI", "METAL": "Metal"}


class _Preferences(Protocol):
    """What is used of Cycles' preferences, which the stubs lack."""

    compute_device_type: str
    devices: Sequence[_Entry]

    def get_device_types(self, context: bpy.types.Context) -> Sequence[tuple[str, ...]]: ...
    def get_devices_for_type(self, backend: str) -> Sequence[_Entry]: ...


def choose(device: str, share: tuple[int, int]) -> str:
    """Have the scene render on `device`, and return its name. This is process `share[0]` of `share[1]`, from 0."""
    scene = current.scene()
    is_cycles = scene.render.engine == "CYCLES"
    backend, gpus = _gpus() if device == "gpu" or (device == "auto" and is_cycles) else ("", [])
    if device == "gpu" and not gpus:
        raise Refusal(
            'device is "gpu", but Blender finds no GPU with OptiX, CUDA, HIP, oneAPI or Metal. '
            'Check the driver, or use device = "auto".'
        )
    if not is_cycles:
        return "the system's graphics driver"
    journal.assign(scene.cycles, "device", "GPU" if gpus else "CPU")
    if not gpus:
        return "CPU"
    number, count = share
    mine = gpus[number % len(gpus) :: count]
    preferences = _preferences()
    # Without a GPU in use, the menu may read as empty text, which can't be set again.
    journal.on_failure(partial(setattr, preferences, "compute_device_type", preferences.compute_device_type or "NONE"))
    preferences.compute_device_type = backend
    for entry in preferences.devices:
        journal.assign(entry, "use", entry.type == backend and entry.id in dict(mine))
    journal.assign(scene.cycles, "denoising_use_gpu", True)
    return f"{' + '.join(name for _, name in mine)} ({_BACKENDS[backend]})"


def _preferences() -> _Preferences:
    return cast(_Preferences, bpy.context.preferences.addons["cycles"].preferences)


def _gpus() -> tuple[str, list[tuple[str, str]]]:
    """The best backend that has any, and the id and name of each."""
    preferences = _preferences()
    built = {item[0] for item in preferences.get_device_types(bpy.context)}
    for backend in _BACKENDS:
        entries = preferences.get_devices_for_type(backend) if backend in built else ()
        if found := [(entry.id, entry.name) for entry in entries if entry.type == backend]:
            return backend, found
    return "", []
