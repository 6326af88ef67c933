"""Choosing a GPU, through Cycles' own preferences. Only the drivers' answers are made up."""

import bpy
import pytest

from trihedron.addon.scene.base import journal
from trihedron.addon.scene.output import devices

BACKENDS = ("CUDA", "OPTIX", "HIP", "METAL", "ONEAPI")


@pytest.fixture
def plug_in(empty_scene, monkeypatch):
    import _cycles

    empty_scene.render.engine = "CYCLES"
    cpu, kinds = _cycles.available_devices("CPU")[0], _cycles.get_device_types()

    def plugged(*gpus):
        listed = [(name, backend, f"{backend}_{name}", *cpu[3:]) for name, backend in gpus]
        monkeypatch.setattr(_cycles, "get_device_types", lambda: (True,) * len(kinds))
        monkeypatch.setattr(_cycles, "available_devices", lambda kind: [*(g for g in listed if g[1] == kind), cpu])
        return bpy.context.preferences.addons["cycles"].preferences

    yield plugged
    bpy.context.preferences.addons["cycles"].preferences.devices.clear()


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_gpu_of_any_make_is_taken_and_the_preferences_are_put_back(backend, plug_in):
    preferences = plug_in(("Card", backend))
    with journal.trial():
        assert devices.choose("auto", (0, 1)).upper() == f"CARD ({backend})"
        assert bpy.context.scene.cycles.device == "GPU" and preferences.has_active_device()
    assert bpy.context.scene.cycles.device == "CPU" and not preferences.has_active_device()
    with journal.trial():
        assert devices.choose("cpu", (0, 1)) == "CPU"


@pytest.mark.parametrize("shares", [["ABC"], ["AC", "B"], ["A", "B", "C", "A"]])
def test_workers_share_the_gpus_out_and_prefer_optix(shares, plug_in):
    preferences = plug_in(*((name, backend) for name in "ABC" for backend in ("CUDA", "OPTIX")))
    for number, names in enumerate(shares):
        with journal.trial():
            devices.choose("gpu", (number, len(shares)))
            assert preferences.compute_device_type == "OPTIX"
            assert [entry.id for entry in preferences.devices if entry.use] == [f"OPTIX_{name}" for name in names]


def test_without_a_gpu_auto_takes_the_cpu_and_gpu_is_refused(plug_in):
    plug_in()
    with journal.trial():
        assert devices.choose("auto", (0, 1)) == "CPU"
        with pytest.raises(ValueError, match="finds no GPU"):
            devices.choose("gpu", (0, 1))
