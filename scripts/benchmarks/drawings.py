"""draw beside Line Art."""

from __future__ import annotations

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

import bpy
import numpy as np
from bpy.types import Object

import trihedron as tri
from trihedron.addon.api.model_files import open_model
from trihedron.core.array_types import Floats

from .measuring import Growth, Row, added, empty_scene, medians, peak_megabytes

ROOT = Path(__file__).resolve().parents[2]
MODELS = ROOT.parent / "shared" / "data" / "models"
_FIRST_RELEASE = "63821170d354bc31bfe4b8895a9ea5c1a49f541f"
NAMES = ("featuretype.STL", "robot-wrist.stl", "engel-house.obj", "car.glb")


def _opened(path: Path) -> list[Object]:
    open_model(path)
    return [obj for obj in bpy.data.objects if obj.type == "MESH"]


def _line_art() -> Object:
    pencils = getattr(bpy.data, "grease_pencils_v3", bpy.data.grease_pencils)
    data, material = pencils.new("Lines"), bpy.data.materials.new("Ink")
    data.layers.new("Lines").frames.new(1)
    bpy.data.materials.create_gpencil_data(material)
    data.materials.append(material)
    obj = added("Lines", data)
    modifier = obj.modifiers.new("Line Art", "LINEART")
    modifier.source_type, modifier.target_layer, modifier.target_material = "SCENE", "Lines", material
    modifier.use_contour = modifier.use_crease = modifier.use_intersection = modifier.use_crease_on_smooth = True
    modifier.crease_threshold = 2.443
    return obj


def _beside_line_art(path: Path) -> list[float]:
    objects = _opened(path)
    view, lines = tri.view_of(tri.add_camera("isometric", fit=objects, size=(1920, 1080))), _line_art()

    def peer() -> None:
        lines.update_tag()
        assert len(lines.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.layers[0].frames[0].drawing.strokes)

    return medians(lambda: tri.draw(objects, view), peer, rounds=9)


def _crowd(path: Path, triangles: int) -> list[Object]:
    """Copies of a model in a grid, close enough to hide each other."""
    (obj,) = _opened(path)
    copies = [added("Copy", obj.data) for _ in range(round(triangles / len(obj.data.polygons)) - 1)]
    columns, step = round((len(copies) + 1) ** 0.5 + 0.49), 1.1 * max(obj.dimensions)
    for index, copy in enumerate(copies, 1):
        copy.location = (index % columns * step, index // columns * step, 0)
    return [obj, *copies]


def rows() -> Iterator[Row | Growth]:
    ours_alone = [ROOT / "examples" / "models" / name for name in ("house.glb", "bracket.stl")]
    paths, times = [MODELS / name for name in NAMES] if MODELS.exists() else ours_alone, []
    for path in paths if bpy.app.version >= (4, 3) else ():
        times.append(_beside_line_art(path))
        yield Row(f"Draw {path.name}", times[-1][0], "Line Art", times[-1][1], 3)
    if times:
        ours, peer = map(statistics.geometric_mean, zip(*times, strict=True))
        yield Row("Draw, geometric mean", ours, "Line Art", peer, 0.7)
    objects = _crowd(paths[1], 100_000)
    (few,) = medians(lambda: tri.draw(objects, "isometric"))
    objects = _crowd(paths[1], 1_000_000)
    yield Growth("Draw: 1M triangles", medians(lambda: tri.draw(objects, "isometric"), rounds=3)[0] / few, limit=15)
    yield Row(
        "Peak memory, drawing 1M triangles",
        peak_megabytes(lambda: tri.draw(objects, "isometric")),
        "2 GB",
        2000,
        1,
        "MB",
    )
    yield from _cliffs(paths[1])
    yield from _sheets(paths)


def _boxes(places: Floats) -> list[Object]:
    empty_scene()
    bpy.ops.mesh.primitive_cube_add()
    mesh = bpy.context.object.data
    objects = [bpy.context.object, *(added(f"Box{index:06}", mesh) for index in range(len(places) - 1))]
    bpy.data.objects.foreach_set("location", places.ravel())
    for obj in objects:
        obj.update_tag()
    bpy.context.view_layer.update()
    return objects


def _cliffs(ordinary: Path) -> Iterator[Row]:
    def drawn(objects: list[Object], rounds: int) -> float:
        return medians(lambda: tri.draw(objects, "isometric"), rounds=rounds)[0]

    def grid(count: int) -> Floats:
        return np.column_stack([*np.divmod(np.arange(count), round(count**0.5)), np.zeros(count)]) * 3

    heap = drawn(_boxes(np.random.default_rng(0).normal(size=(200, 3)) * 1e-3), 3)
    yield Row("Draw 200 almost coincident boxes", heap, "200 boxes apart", drawn(_boxes(grid(200)), 3), 5)
    copies = drawn(_boxes(grid(100_000)), 1)
    yield Row(
        "Draw 100,000 copies of a box", copies, "As many triangles of parts", drawn(_crowd(ordinary, 1_200_000), 1), 5
    )


def _sheets(paths: list[Path]) -> Iterator[Row]:
    """Beside the first release, which is taken from the repository's history."""
    archive = subprocess.run(["git", "archive", "--prefix=released/", _FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        sys.path.append(folder)
        versions, times = (tri, import_module("released")), []
        for path in paths:
            open_model(path, "guess" if path.suffix.lower() == ".stl" else None)
            objects = [obj for obj in bpy.data.objects if obj.type == "MESH"]
            times.append(medians(*(partial(_save_sheet, each, objects, Path(folder)) for each in versions)))
    ours, peer = map(statistics.geometric_mean, zip(*times, strict=True))
    yield Row("A sheet as PDF, geometric mean", ours, "Version 1.0, with no holes or arcs", peer, 2)


def _save_sheet(version: ModuleType, objects: list[Object], folder: Path) -> None:
    version.sheet(objects).save(folder / "sheet.pdf")
