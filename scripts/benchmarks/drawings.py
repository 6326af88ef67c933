"""draw beside Line Art."""

from __future__ import annotations

import statistics
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import bpy
from bpy.types import Object

import trihedron as tri
from trihedron.addon.api.model_files import open_model

from .measuring import Row, added, medians

ROOT = Path(__file__).resolve().parents[2]
MODELS = ROOT.parent / "shared" / "data" / "models"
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


def rows() -> Iterator[Row]:
    ours_alone = [ROOT / "examples" / "models" / name for name in ("house.glb", "bracket.stl")]
    paths, times = [MODELS / name for name in NAMES] if MODELS.exists() else ours_alone, []
    for path in paths if bpy.app.version >= (4, 3) else ():
        times.append(_beside_line_art(path))
        yield Row(f"Draw {path.name}", times[-1][0], "Line Art", times[-1][1], 3)
    if times:
        ours, peer = map(statistics.geometric_mean, zip(*times, strict=True))
        yield Row("Draw, geometric mean", ours, "Line Art", peer, 1)
    objects = _crowd(paths[1], 100_000)
    (few,) = medians(lambda: tri.draw(objects, "isometric"))
    objects = _crowd(paths[1], 1_000_000)
    yield Row("Draw 1M triangles", medians(lambda: tri.draw(objects, "isometric"), rounds=3)[0], "100,000", few, 15)
    tracemalloc.start()
    tri.draw(objects, "isometric")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("Peak memory, drawing 1M triangles", peak / 1e6, "2 GB", 2000, 1, "MB")
