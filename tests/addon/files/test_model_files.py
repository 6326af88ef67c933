"""3MF packages, STEP units, and models that are cut short or have no faces."""

import warnings
import zipfile

import bpy
import bmesh
import numpy as np
import pytest

import trihedron as tri
from support import scenes as s
from trihedron.addon.api import model_files
from trihedron.addon.files import step
from trihedron.addon.files.three_mf import read_3mf
from trihedron.addon.scene.base import journal

pytestmark = pytest.mark.usefixtures("empty_scene")
TRIANGLES = np.vstack([np.array(s.QUADS)[:, :3], np.array(s.QUADS)[:, [0, 2, 3]]])
# A cube of side 20, a bar of 4 × 4 through it, and a block that sticks out of it.
VOLUMES = [np.array(s.CORNERS) * 10, np.array(s.CORNERS) * (2, 2, 30), np.array(s.CORNERS) * 5 + 12]


def mesh(*boxes):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in np.vstack(boxes))
    corners = np.vstack([TRIANGLES + 8 * number for number in range(len(boxes))])
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in corners)
    return f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>"


def package(folder, resources, top=1, model="", files=None):
    with zipfile.ZipFile(folder / "a.3mf", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        text = f'<model {model}><resources>{resources}</resources><build><item objectid="{top}"/></build></model>'
        for name, content in {"3D/3dmodel.model": text, **(files or {})}.items():
            archive.writestr(name, content)
    return folder / "a.3mf"


def bambu(folder):
    objects = "".join(f'<object id="{k}">{mesh(box)}</object>' for k, box in enumerate(VOLUMES, 1))
    whole = "".join(f'<component objectid="{k}"/>' for k in (1, 2, 3))
    roles = "".join(f'<part id="{k}" subtype="{x}_part"/>' for k, x in enumerate(("normal", "negative", "modifier"), 1))
    settings = {"Metadata/model_settings.config": f'<config><object id="4">{roles}</object></config>'}
    return package(folder, f'{objects}<object id="4"><components>{whole}</components></object>', 4, files=settings)


def prusa(folder):
    volumes = "".join(
        f'<volume firstid="{12 * k}" lastid="{12 * k + 11}"><metadata type="volume" key="volume_type" value="{role}"/>'
        "</volume>"
        for k, role in enumerate(("ModelPart", "NegativeVolume", "SupportBlocker"))
    )
    settings = {"Metadata/Slic3r_PE_model.config": f'<config><object id="1">{volumes}</object></config>'}
    return package(folder, f'<object id="1">{mesh(*VOLUMES)}</object>', files=settings)


@pytest.mark.parametrize("project", [bambu, prusa])
def test_a_slicers_project_gives_what_would_be_printed(project, tmp_path):
    with pytest.warns(tri.Notice, match="modifiers or supports, which were left out"):
        model_files.open_model(project(tmp_path))
    (part,) = bpy.context.scene.objects
    solid = bmesh.new()
    solid.from_mesh(part.data)
    solid.transform(part.matrix_world)
    assert solid.calc_volume() * 1e9 == pytest.approx(20**3 - 4 * 4 * 20, rel=1e-4)


CUBE = f'<object id="1" name="Cube">{mesh(VOLUMES[0])}</object>'
NESTED = "".join(
    f'<object id="{k + 1}"><components>' + f'<component objectid="{k}"/>' * 10 + "</components></object>"
    for k in range(1, 13)
)
BAD_PACKAGES = {
    "multiply to more than the limit": ('<object id="1"><components/></object>' + NESTED, 13),
    "component of itself": ('<object id="1"><components><component objectid="1"/></components></object>',),
    'vertex 0 of the object "Cube" is NaN': (CUBE.replace('x="-10.0"', 'x="nan"').replace('x="-10"', 'x="nan"'),),
    "names vertex 99999999999999999999": (CUBE.replace('v1="0"', 'v1="99999999999999999999"'),),
    "names vertex 8, and there are 8": (CUBE.replace('v1="0"', 'v1="8"'),),
    "requires the extension .*beamlattice": (CUBE, 1, 'xmlns:b="http://a.b/beamlattice/2017" requiredextensions="b"'),
    "nested deeper": ("<a>" * 1000 + "</a>" * 1000,),
    "uses object 7": (CUBE, 7),
}


@pytest.mark.parametrize("words", BAD_PACKAGES)
def test_what_is_wrong_with_a_3mf_is_named(words, tmp_path):
    with pytest.raises(ValueError, match=words):
        read_3mf(package(tmp_path, *BAD_PACKAGES[words]))


def test_a_3mf_that_unpacks_to_too_much_and_one_with_a_texture(tmp_path):
    with pytest.raises(ValueError, match="unpacks to 200 MB"):
        read_3mf(package(tmp_path, CUBE, files={"3D/more.model": bytes(200 * 2**20)}))
    with pytest.warns(tri.Notice, match="has textures"):
        read_3mf(package(tmp_path, f'<m:texture2d id="2" path="/a.png"/>{CUBE}'))


@pytest.mark.parametrize("whole_is_in_inches", [False, True])
def test_a_step_assembly_has_its_own_unit_whatever_its_parts_have(whole_is_in_inches, tmp_path):
    own, other = (4, 3) if whole_is_in_inches else (3, 4)
    lines = [
        "#1=(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.));",
        "#2=(CONVERSION_BASED_UNIT('INCH',#9) LENGTH_UNIT() NAMED_UNIT(#8));",
        "#3=(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT((#1,#7)));",
        "#4=(GEOMETRIC_REPRESENTATION_CONTEXT(3)\nGLOBAL_UNIT_ASSIGNED_CONTEXT((#2,#7)));",
        "#5=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','bolt #2; left','',#10,#20,$);",
        "#6=NEXT_ASSEMBLY_USAGE_OCCURRENCE('2','','',#10,#30,$);",
    ]
    for product, context in ((1, own), (2, other), (3, other)):
        lines += [
            f"#{product}1=PRODUCT_DEFINITION_SHAPE('','',#{product}0);",
            f"#{product}2=SHAPE_REPRESENTATION('',(#99),#{context});",
            f"#{product}3=SHAPE_DEFINITION_REPRESENTATION(#{product}1,#{product}2);",
        ]
    (tmp_path / "a.step").write_text("\n".join(lines))
    assert step.is_in_inches(tmp_path / "a.step") == whole_is_in_inches


def test_a_bvh_that_is_cut_short(tmp_path):
    head = "HIERARCHY\nROOT A\n{\nOFFSET 0 0 0\nCHANNELS 3 Zrotation Xrotation Yrotation\n"
    head += "End Site\n{\nOFFSET 0 1 0\n}\n}\n"
    (tmp_path / "a.bvh").write_text(head + "MOTION\nFrames: 5\nFrame Time: 0.04\n" + "0 0 0\n" * 3)
    with pytest.raises(ValueError, match="has 5 frames, and holds 3"):
        model_files.open_model(tmp_path / "a.bvh")


SPLAT = "f_dc_0 f_dc_1 f_dc_2 opacity scale_0 scale_1 scale_2 rot_0 rot_1 rot_2 rot_3"


@pytest.mark.parametrize("suffix", [".glb", ".ply", ".obj", ".stl"])
@pytest.mark.parametrize(
    ("extra", "as_cloud"), [("", False), ("", True), (SPLAT, False)], ids=["scan", "cloud", "splat"]
)
def test_points_alone_are_written_or_refused(extra, as_cloud, suffix, tmp_path):
    points, names = [(0, 0, 0), (1, 0, 0), (0, 2, 0), (0, 0, 3)], ["x", "y", "z", *extra.split()]
    header = [
        "ply",
        "format ascii 1.0",
        "element vertex 4",
        *(f"property float {name}" for name in names),
        "end_header",
    ]
    rows = [" ".join(map(str, [*point, *[1] * (len(names) - 3)])) for point in points]
    (tmp_path / "in.ply").write_text("\n".join([*header, *rows, ""]), newline="\n")
    model_files.open_model(tmp_path / "in.ply")
    if as_cloud:
        if bpy.app.version < (4, 5):
            pytest.skip("this Blender can't make a point cloud object")
        bpy.ops.object.convert(target="POINTCLOUD")
    with warnings.catch_warnings(), journal.trial():
        warnings.simplefilter("ignore", tri.Notice)
        if suffix == ".stl":
            with pytest.raises(ValueError, match="no faces"):
                model_files.save_model(tmp_path / "out.stl")
            return
        model_files.save_model(tmp_path / f"out{suffix}")
    model_files.open_model(tmp_path / f"out{suffix}")
    found = [
        obj.matrix_world @ each.vector
        for obj in bpy.context.scene.objects
        if obj.data
        for each in obj.data.attributes["position"].data
    ]
    assert len(found) == 4
    s.assert_same_points(np.array(found), np.array(points, float))
