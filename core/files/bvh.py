"""Writing motion capture as BVH."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Points, Transform
from ..euler import continuous_euler
from ..rotations import nearest_rotation
from ..transforms import map_points
from ..vectors import apply, extent, transposed

_Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
# A joint slides if it strays from its rest place by this share of the skeleton's size.
_SLIDES = 1e-5


def bvh_text(names: list[str], parents: list[int], rest: Transform, tails: Points, poses: Transform, fps: float) -> str:
    """From (joints, 4, 4) rest matrices and (frames, joints, 4, 4) poses, in a world with Z up."""
    heads, tails = (_Y_UP @ rest)[:, :3, 3], map_points(_Y_UP, tails)
    places = (_Y_UP @ poses)[..., :3, 3]
    turns = _Y_UP[:3, :3] @ nearest_rotation(poses[..., :3, :3] @ np.linalg.inv(rest[:, :3, :3])) @ _Y_UP[:3, :3].T
    if parents.count(-1) > 1:
        # The format has one root.
        parents = [*(len(names) if each < 0 else each for each in parents), -1]
        names = [*names, "Root_" if "Root" in names else "Root"]
        heads, places = np.pad(heads, ((0, 1), (0, 0))), np.pad(places, ((0, 0), (0, 1), (0, 0)))
        turns = np.concatenate([turns, np.broadcast_to(np.eye(3), (len(turns), 1, 3, 3))], axis=1)
    children = [[child for child, above in enumerate(parents) if above == joint] for joint in range(len(names))]
    columns, size = [], extent(heads)

    def carried(joint: int) -> int:
        return 1 + sum(map(carried, children[joint]))

    def described(joint: int) -> list[str]:
        parent, offset, place, turn = parents[joint], heads[joint], places[:, joint], turns[:, joint]
        if parent >= 0:
            back = transposed(turns[:, parent])
            offset, place, turn = offset - heads[parent], apply(back, place - places[:, parent]), back @ turn
        channels = ["Zrotation", "Xrotation", "Yrotation"]
        if parent < 0 or np.abs(place - offset).max() > _SLIDES * size:
            channels = ["Xposition", "Yposition", "Zposition", *channels]
            columns.append(place)
            # Some readers add a position to the offset, and others put it in its place. With no offset they agree.
            # That suits the root and the hips, which carry most of the skeleton. A limb would lose its length.
            if 2 * carried(joint) > len(names):
                offset = np.zeros(3)
        columns.append(np.degrees(continuous_euler(turn, "YXZ", np.zeros(3)))[:, [2, 0, 1]])
        inside = [f"OFFSET {_numbers(offset)}", f"CHANNELS {len(channels)} {' '.join(channels)}"]
        for child in children[joint]:
            inside += described(child)
        if not children[joint]:
            inside += _block("End Site", [f"OFFSET {_numbers(tails[joint] - heads[joint])}"])
        return _block(f"{'JOINT' if parent >= 0 else 'ROOT'} {'_'.join(names[joint].split())}", inside)

    lines = ["HIERARCHY", *described(parents.index(-1))]
    lines += ["MOTION", f"Frames: {len(poses)}", f"Frame Time: {1 / fps:.8f}", *map(_numbers, np.hstack(columns))]
    return "\n".join(lines) + "\n"


def _block(title: str, lines: list[str]) -> list[str]:
    return [title, "{", *(f"\t{line}" for line in lines), "}"]


def _numbers(values: Floats) -> str:
    return " ".join(f"{value:.7f}" for value in values)
