"""Writing motion capture as BVH."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Points, Transform
from ..euler import continuous_euler
from ..rotations import nearest_rotation
from ..transforms import map_points
from ..vectors import apply, extent, transposed

_Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


def bvh_text(names: list[str], parents: list[int], rest: Transform, tails: Points, poses: Transform, fps: float) -> str:
    """From (joints, 4, 4) rest matrices and (frames, joints, 4, 4) poses, in a world with Z up."""
    heads, tails = (_Y_UP @ rest)[:, :3, 3], map_points(_Y_UP, tails)
    places = (_Y_UP @ poses)[..., :3, 3]
    turns = _Y_UP[:3, :3] @ nearest_rotation(poses[..., :3, :3] @ np.linalg.inv(rest[:, :3, :3])) @ _Y_UP[:3, :3].T
    if parents.count(-1) > 1:
        # The format has one root.
        names, parents = (
            [*names, "Root" + "_" * ("Root" in names)],
            [*(len(names) if each < 0 else each for each in parents), -1],
        )
        heads, places = np.pad(heads, ((0, 1), (0, 0))), np.pad(places, ((0, 0), (0, 1), (0, 0)))
        turns = np.concatenate([turns, np.broadcast_to(np.eye(3), (len(turns), 1, 3, 3))], axis=1)
    lines, columns, size = ["HIERARCHY"], [], extent(heads)

    def numbers(values: Floats) -> str:
        return " ".join(f"{value:.7f}" for value in values)

    def describe(joint: int, indent: str) -> None:
        parent, offset, place, turn = parents[joint], heads[joint], places[:, joint], turns[:, joint]
        if parent >= 0:
            back = transposed(turns[:, parent])
            offset, place, turn = offset - heads[parent], apply(back, place - places[:, parent]), back @ turn
        slides = parent < 0 or np.abs(place - offset).max() > 1e-5 * size
        columns.extend([place] * bool(slides) + [np.degrees(continuous_euler(turn, "YXZ", np.zeros(3)))[:, [2, 0, 1]]])
        channels = "6 Xposition Yposition Zposition" if slides else "3"
        lines.append(f"{indent}{'JOINT' if parent >= 0 else 'ROOT'} {'_'.join(names[joint].split())}")
        lines.extend(
            [
                f"{indent}{{",
                f"{indent}\tOFFSET {numbers(offset)}",
                f"{indent}\tCHANNELS {channels} Zrotation Xrotation Yrotation",
            ]
        )
        children = [child for child, above in enumerate(parents) if above == joint]
        for child in children:
            describe(child, indent + "\t")
        if not children:
            lines.extend(
                f"{indent}\t{each}"
                for each in ("End Site", "{", f"\tOFFSET {numbers(tails[joint] - heads[joint])}", "}")
            )
        lines.append(f"{indent}}}")

    describe(parents.index(-1), "")
    lines += ["MOTION", f"Frames: {len(poses)}", f"Frame Time: {1 / fps:.8f}", *map(numbers, np.hstack(columns))]
    return "\n".join(lines) + "\n"
