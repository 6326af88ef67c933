"""The manual's line drawings."""

from __future__ import annotations

from pathlib import Path

import bpy
import numpy as np

import trihedron as tri
from trihedron import core
from trihedron.addon.api.model_files import open_model
from trihedron.core.drawing.paper.marks import Text
from trihedron.core.drawing.paper.pages import Paper
from trihedron.core.viewport import figures

_VIEWS = ("front", "isometric", "dimetric", "cavalier", "cabinet", "military", "one_point", "two_point")


def _save(paper: Paper, path: Path) -> None:
    """On white, so that it reads on a dark page too."""
    text = paper.save(path).read_text(encoding="utf-8")
    path.write_text(
        text.replace("</title>", '</title>\n  <rect width="100%" height="100%" fill="white" />'), encoding="utf-8"
    )


def _conventions(path: Path) -> None:
    paper, view = Paper(150, 75, "Axes, and the sense of a turn"), core.View.named("trimetric")

    def put(layer: str, segments: np.ndarray, x: float) -> None:
        paper.segments(layer, view.flatten(segments) * 40 + (x, 24), tolerance=1e-6)

    def label(text: str, point: np.ndarray, x: float) -> None:
        paper.texts.append(Text("notes", text, tuple(view.flatten(point) * 40 + (x, 23)), 4, centred=True))

    for name, unit in zip("XYZ", np.eye(3), strict=True):
        put("visible", np.concatenate([[(0 * unit, unit)], figures.arrowhead(unit, unit, 0.1)]), 18)
        label(name, 1.14 * unit, 18)
    axis = core.Line((0, 0, 0), (0.3, 0, 1))
    tip = axis.at(1.15)
    put("visible", np.concatenate([[(axis.at(-0.3), tip)], figures.arrowhead(tip, tip, 0.1)]), 104)
    circle, arc = figures.sweep_figure(
        axis, 2.2, 0, np.array([axis.at(0.45) + np.array([-0.48, -0.35, 0.144]), tip, axis.point])
    )
    put("hidden", circle, 104)
    put("visible", arc, 104)
    label("direction", axis.at(1.22), 104)
    paper.texts += [
        Text("notes", "Right-handed, Z up", (35, 4), 4, True),
        Text("notes", "A positive angle", (108, 4), 4, True),
    ]
    _save(paper, path)


def _views(examples: Path, path: Path) -> None:
    open_model(examples / "models" / "house.glb")
    paper = Paper(240, 120, "Kinds of view")
    for index, name in enumerate(_VIEWS):
        drawing, corner = (
            tri.draw(bpy.data.objects, name, hidden=False),
            np.array([index % 4 * 60, 60 - index // 4 * 60]),
        )
        drawing.put_on(
            paper, core.planar.window_to_viewport(drawing.box(), corner + np.array([(5, 11), (55, 56)]), True)
        )
        paper.texts.append(Text("notes", name, tuple(corner + np.array([30, 4])), 4, centred=True))
    _save(paper, path)


def _sheet(examples: Path, path: Path) -> None:
    open_model(examples / "models" / "bracket.stl", "mm")
    section, detail = core.Plane((0, 0, 0), (1, 0, 0)), core.drawing.Detail((0.045, -0.012, 0.008), 0.017)
    _save(tri.sheet(bpy.data.objects, title="Bearing bracket", section=section, detail=detail).paper, path)


def write(examples: Path, images: Path) -> None:
    _conventions(images / "conventions.svg")
    _views(examples, images / "views.svg")
    _sheet(examples, images / "sheet.svg")
