"""Work in another process: its result, its refusals, its notices, and stopping it."""

import math
from functools import partial

import bpy
import ezdxf
import psutil
import pytest

import trihedron as tri
from support import scenes as s
from trihedron.addon.api import drawings, shapes
from trihedron.addon.long_work import Apart

pytestmark = pytest.mark.usefixtures("empty_scene")


def test_a_search_gives_its_result_and_says_how_far_it_is():
    bpy.ops.mesh.primitive_monkey_add(rotation=(0, 0, 0.5))
    search = Apart(partial(shapes.planes_on_offer, shapes.Shape.of(bpy.data.objects[0]), 0.01))
    assert search.result()[0].direction == pytest.approx((math.cos(0.5), math.sin(0.5), 0), abs=1e-5)
    assert search.is_done() and 0 < search.share() <= 1


def test_a_refusal_and_a_notice_come_back():
    box, other = s.box("A"), s.box("B", centre=(5, 0, 0))
    s.edit(other)
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.subdivide()
    bpy.ops.object.mode_set(mode="OBJECT")
    with pytest.warns(tri.Notice, match="is symmetric"):
        assert Apart(shapes.motion_search(box, other)).result().slide == pytest.approx((5, 0, 0), abs=1e-3)
    bpy.ops.mesh.primitive_monkey_add()
    with pytest.raises(tri.Refusal, match="different shapes"):
        Apart(shapes.motion_search(box, bpy.data.objects["Suzanne"])).result()


def test_a_section_is_drawn_without_blender(tmp_path):
    cut = tri.Plane((0, 0, 0), (0, -1, 0))
    make = partial(tri.sheet, drawings.Subject.of([s.box()]), tri.View.named("front"), section=cut)
    Apart(partial(drawings.write_drawing, make, str(tmp_path / "box.dxf"))).result()
    assert ezdxf.readfile(tmp_path / "box.dxf").modelspace().query("DIMENSION")


def test_work_that_is_dropped_leaves_no_process_and_no_folder():
    before = set(psutil.Process().children())
    work = Apart(partial(shapes.axes_on_offer, shapes.Shape.of(s.box()), 0.01))
    started, folder = set(psutil.Process().children()) - before, work.folder
    del work
    assert started and not any(each.is_running() for each in started) and not folder.exists()
