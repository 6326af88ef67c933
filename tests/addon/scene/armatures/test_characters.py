"""Bones and whole characters, judged by Blender's evaluated scene."""

import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import trihedron as tri
from support import judge, rigs
from support import scenes as s
from support.commands import run
from support.survey import AXIS, DIRECTION, MIRROR, PLANE, POINT, TURN
from trihedron.addon.api import model_files
from trihedron.addon.api.reflecting.verbs import bone_pairs

pytestmark = pytest.mark.usefixtures("empty_scene")
FRAMES, ACROSS_X = (1, 3, 8, 12), np.diag([-1.0, 1, 1, 1])
POSED = {"location": (1, 2, 0), "rotation_euler": (0.2, 0.1, 0.9), "scale": (0.5, 0.5, 0.5)}


def assert_images(after, before, matrix, partners=None, atol=1e-4):
    for name, other in (partners or {name: name for name in before}).items():
        assert_allclose(
            after[name].reshape(-1, 3), s.apply(matrix, before[other].reshape(-1, 3)), atol=atol, err_msg=name
        )


def own_mirror(rig, facing=None):
    world = s.worlds(rig, [1])[0] @ (np.eye(4) if facing is None else facing)
    return world @ ACROSS_X @ np.linalg.inv(world)


def keys_of(rig):
    return {
        (curve.data_path, curve.array_index): [(*key.co, *key.handle_left) for key in curve.keyframe_points]
        for curve in s.fcurves(rig)
    }


@pytest.mark.parametrize("modes", [("QUATERNION",), ("XYZ", "ZXY", "AXIS_ANGLE")])
@pytest.mark.parametrize(
    "setting", [{}, {"use_inherit_rotation": False}, {"inherit_scale": "NONE"}, {"use_local_location": False}]
)
@pytest.mark.parametrize("how", ["at once", "animated", "live"])
def test_a_bone_turns_about_any_line_on_top_of_its_keys(modes, setting, how):
    rig = rigs.animate(rigs.biped(rolls=1, **POSED)[0], modes)
    for name, value in setting.items():
        setattr(rig.data.bones["Thigh.L"], name, value)
    before = rigs.joints(rig, FRAMES)
    s.go(1)
    tri.rotate(rig.pose.bones["Thigh.L"], AXIS, 0.7, frames=(1, 12) if how == "animated" else None, live=how == "live")
    after = rigs.joints(rig, FRAMES)
    # A live hinge goes along with the parent, so it is on the given line only in the frame that it was made in.
    for row, frame in enumerate(FRAMES[:1] if how == "live" else FRAMES):
        turn = s.turn(POINT, DIRECTION, 0.7 * (frame - 1) / 11) if how == "animated" else TURN
        for name in before:
            moved = name in ("Thigh.L", "Shin.L", "Foot.L")
            assert_allclose(after[name][row], s.apply(turn if moved else np.eye(4), before[name][row]), atol=1e-4)


def test_a_connected_bone_turns_only_about_its_head():
    rig = rigs.arm()
    bone, before = rig.pose.bones["Hand.L"], rigs.joints(rig)["Hand.L"][0]
    with pytest.raises(ValueError, match="only turn about its head"):
        tri.rotate(bone, AXIS, 0.7)
    tri.rotate(bone, tri.Line(before[0], DIRECTION), 0.7)
    assert_allclose(rigs.joints(rig)["Hand.L"][0], s.apply(s.turn(before[0], DIRECTION, 0.7), before), atol=1e-5)


def test_a_bone_follows_a_curve_and_is_cleared():
    rig = rigs.animate(rigs.biped(rolls=1, **POSED)[0])
    before, bone = rigs.joints(rig, FRAMES), rig.pose.bones["Thigh.L"]
    tri.follow(bone, [(0, 0, 0), (11, 0, 0)], (1, 12))
    heads, tails = rigs.joints(rig, FRAMES)["Thigh.L"].transpose(1, 0, 2)
    assert_allclose(heads, [(frame - 1, 0, 0) for frame in FRAMES], atol=1e-4)
    assert_allclose((tails - heads)[:, 1:], 0, atol=1e-5)
    tri.clear_follow(bone)
    assert_images(rigs.joints(rig, FRAMES), before, np.eye(4))


def test_edit_bones_move_with_their_rolls():
    rig = rigs.arm(**POSED)
    before = s.world(rig) @ rig.data.bones["Hand.L"].matrix_local
    s.edit(rig)
    bpy.ops.armature.select_all(action="SELECT")
    tri.rotate(rig, AXIS, 0.7)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_allclose(s.world(rig) @ rig.data.bones["Hand.L"].matrix_local, TURN @ before, atol=1e-5)


@pytest.mark.parametrize("names", [("Left{}", "Right{}"), ("{}_l", "{}_r"), None])
@pytest.mark.parametrize("modes", [("QUATERNION",), ("XYZ",), ("YZX", "QUATERNION", "AXIS_ANGLE", "ZXY")])
@pytest.mark.parametrize(("rolls", "facing"), [(0, None), (1, TURN)], ids=["tidy", "askew"])
def test_any_names_rolls_and_facing(names, modes, rolls, facing):
    rig, partners = rigs.biped(names, facing, rolls, fingers=3, **POSED)
    rigs.animate(rig, modes)
    old, before, mirror = rig.animation_data.action, rigs.joints(rig, FRAMES), own_mirror(rig, facing)
    assert tri.mirror_animation(rig) == rig.animation_data.action != old and old.users
    assert_images(rigs.joints(rig, FRAMES), before, mirror, partners)
    tri.mirror_animation(rig)
    assert_images(rigs.joints(rig, FRAMES), before, np.eye(4))
    s.go(3)
    before = rigs.joints(rig)
    tri.mirror_pose(rig)
    assert_images(rigs.joints(rig), before, mirror, partners)


def test_keys_and_handles_are_kept_and_come_back():
    rig, partners = rigs.biped(rolls=1)
    before, between = keys_of(rigs.animate(rig)), rigs.joints(rig, (2.5, 7.25))
    tri.mirror_animation(rig)
    assert {len(keys) for keys in keys_of(rig).values()} == {3}
    assert_images(rigs.joints(rig, (2.5, 7.25)), between, ACROSS_X, partners)
    tri.mirror_animation(rig)
    assert keys_of(rig).keys() == before.keys()
    for channel, keys in keys_of(rig).items():
        assert_allclose(keys, before[channel], atol=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_nearly_symmetric_rig_is_paired(seed):
    rig, partners = rigs.biped(None, s.turn(POINT, DIRECTION, seed), 1, 0.008, seed, fingers=4)
    pairs, alone, _ = bone_pairs(rig)
    assert not alone and {*map(frozenset, pairs)} == {frozenset(pair) for pair in partners.items() if len({*pair}) == 2}


@pytest.mark.parametrize("how", ["still", "keyed", "strips", "unlike"])
@pytest.mark.parametrize("facing", [None, TURN], ids=["tidy", "askew"])
@pytest.mark.parametrize("plane", [None, PLANE], ids=["own", "given"])
def test_the_objects_own_motion_and_any_plane(how, facing, plane):
    rig, partners = rigs.biped(facing=facing, **POSED)
    rigs.animate(rig)
    if how in ("keyed", "strips"):
        s.key(s.key(rig, "location", {1: (1, 2, 0), 12: (4, 0, 1)}), "rotation_euler", {1: (0, 0, 1), 12: (0.3, 0, 2)})
    if how == "strips":
        rigs.push_down(rig)
    if how == "unlike":
        rig.data.bones["Arm.L"].use_inherit_rotation = False
    before, mirror = rigs.joints(rig, FRAMES), MIRROR if plane else own_mirror(rig, facing)
    tri.mirror_animation(rig, plane)
    assert_images(rigs.joints(rig, FRAMES), before, mirror, partners)


def test_targets_shape_keys_and_properties_follow():
    rig, partners = rigs.biped()
    skin = rigs.skin(rig)
    for side, sign in (("L", 1), ("R", -1)):
        goal = s.key(s.add(f"Goal {side}"), "location", {1: (0.2 * sign, 0, 0.3), 12: (0.3 * sign, 0.2 * sign, 0.5)})
        s.constrain(rig.pose.bones[f"Shin.{side}"], "IK", target=goal, chain_count=2)
        rigs.shape_key(skin, f"Smile.{side}").value = 0
        rig.pose.bones[f"Foot.{side}"]["roll"] = 0.5 + 0.25 * sign
    s.key(skin.data.shape_keys.key_blocks["Smile.L"], "value", {1: 0, 12: 1})
    s.key(rig.pose.bones["Hips"], "location", {1: (0, 0, 0), 12: (0.1, 0, 0)})
    before = rigs.joints(rig, FRAMES)
    tri.mirror_animation(rig)
    assert_images(rigs.joints(rig, FRAMES), before, ACROSS_X, partners, atol=2e-4)
    assert [block.value for block in skin.data.shape_keys.key_blocks[1:]] == [0, 1]
    assert rig.pose.bones["Foot.L"]["roll"] == 0.25


def test_a_rigify_human_is_mirrored_through_its_controls():
    rig, random = rigs.rigify_human(), np.random.default_rng(2)
    rig.pose.bones["upper_arm_parent.L"]["IK_FK"] = 1.0
    for name in (
        "root",
        "torso",
        "foot_ik.L",
        "foot_ik.R",
        "hand_ik.R",
        "upper_arm_fk.L",
        "forearm_fk.L",
        "head",
        "chest",
    ):
        bone = rig.pose.bones[name]
        s.key(bone, "rotation_quaternion", {frame: (1, *0.1 * random.normal(size=3)) for frame in (1, 12)})
        if not any(bone.lock_location):
            s.key(
                bone,
                "location",
                {frame: 0.05 * random.normal(size=3) - (0, 0, 0.1 * (name == "torso")) for frame in (1, 12)},
            )
    before = rigs.joints(rig, FRAMES)
    tri.mirror_animation(rig)
    partners = {name: bpy.utils.flip_name(name) for name in before if name.startswith("DEF")}
    assert_images(rigs.joints(rig, FRAMES), before, ACROSS_X, partners, atol=2e-4)


def test_what_has_no_mirror_image_is_refused():
    rig = rigs.animate(rigs.biped()[0])
    s.constrain(rig.pose.bones["Shin.L"], "IK", target=s.add("Goal", location=(0.5, 0.3, 0.4)), chain_count=2)
    lopsided = rigs.arm(name="Lopsided")
    judge.film([1])
    before = judge.stored()
    with pytest.raises(ValueError, match=r'Inverse Kinematics constraint "IK" on the bone "Shin\.L"'):
        tri.mirror_animation(rig)
    with pytest.raises(ValueError, match='"Lopsided" has no plane of symmetry'):
        tri.mirror_pose(lopsided)
    assert judge.changes(before) == []


@pytest.mark.parametrize("copy", [False, True])
def test_a_baked_character_swaps_sides(copy):
    rig, partners = rigs.biped(("Left{}", "Right{}"), rolls=1)
    skin = rigs.skin(rigs.animate(rig))
    s.key(rigs.shape_key(skin, "Wink_L", (0.1, 0, 0)), "value", {1: 0, 12: 1})
    s.part("Sword", parent=rig, parent_type="BONE", parent_bone="RightFore")
    rigs.drive(
        rigs.shape_key(skin, "Bulge.R", (0, 0.1, 0)),
        "value",
        -1,
        rig,
        bone_target="RightArm",
        transform_type="ROT_Z",
        transform_space="LOCAL_SPACE",
    )
    before, film = rigs.joints(rig, FRAMES), judge.film(FRAMES)
    image = tri.reflect(rig, PLANE, copy, bake=True, swap_sides=True)[0]
    assert_images(rigs.joints(image, FRAMES), before, MIRROR, partners)
    suffix = ".001" * copy
    for frame, shown in judge.film(FRAMES).items():
        for name in ("Skin", "Sword"):
            assert judge.gap(shown[name + suffix], s.apply(MIRROR, film[frame][name])) < 1e-4
    assert bpy.data.objects["Skin" + suffix].data.shape_keys.key_blocks.keys() == ["Basis", "Wink_R", "Bulge.L"]
    assert bpy.data.objects["Sword" + suffix].parent_bone == "LeftFore" and min(image.scale) > 0
    if copy:
        assert judge.worst(film, np.eye(4)) < 1e-6


@pytest.mark.parametrize("suffix", ["glb", "fbx", "bvh"])
def test_a_job_mirrors_a_folder_of_clips(tmp_path, suffix):
    def played(path):
        model_files.open_model(path)
        rig = next(obj for obj in bpy.context.scene.objects if obj.pose)
        first = bpy.context.scene.frame_start
        return {name: ends[:, :1] for name, ends in rigs.joints(rig, [first + frame - 1 for frame in FRAMES]).items()}

    rig, partners = rigs.biped(rolls=1)
    rigs.skin(rigs.animate(rig))
    bpy.context.scene.frame_end = 12
    original = {name: ends[:, :1] for name, ends in rigs.joints(rig, FRAMES).items()}
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "walk.blend"))
    assert run(tmp_path, f'input = "walk.blend"\n[[output]]\nfile = "clips/walk.{suffix}"').code == 0
    assert (
        run(
            tmp_path, f'input = "clips"\n[[step]]\ndo = "mirror_animation"\n[[output]]\nfile = "out/{{name}}.{suffix}"'
        ).code
        == 0
    )
    assert_images(played(tmp_path / f"out/walk.{suffix}"), original, ACROSS_X, partners, atol=2e-4)
    assert len(bpy.data.actions) == 1
