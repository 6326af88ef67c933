"""Reading trajectories beside evo, and what passes add to a frame."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from evo.tools import file_interface

import trihedron as tri
from trihedron.addon.api.model_files import open_model
from trihedron.addon.files.trajectory_files import read_trajectory
from trihedron.addon.scene.base import journal
from trihedron.addon.scene.output import rendering, studio

from .drawings import ROOT
from .measuring import Row, medians, peak_megabytes


def write_poses(path: Path, count: int) -> Path:
    random = np.random.default_rng(0)
    rows = np.column_stack([1.3e9 + np.arange(count) / 100, random.normal(size=(count, 7)).cumsum(axis=0) / 100 + 1])
    np.savetxt(path, rows, "%.6f", header="timestamp tx ty tz qx qy qz qw")
    return path


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        path = write_poses(Path(scratch) / "poses.txt", 1_000_000)
        ours, peer = medians(
            lambda: read_trajectory(path), lambda: file_interface.read_tum_trajectory_file(path), rounds=1
        )
        yield Row("Read 1M poses", ours, "evo", peer, 0.5)
        yield Row("Peak memory, reading them", peak_megabytes(lambda: read_trajectory(path)), "1 GB", 1000, 1, "MB")
        open_model(ROOT / "examples" / "models" / "house.glb")
        image = Path(scratch) / "frame.png"
        with journal.trial():
            tri.add_camera("three_point", size=(960, 540))
            studio.turn_suns(studio.light(studio.PLAIN), tri.view_of().pose)
            rendering.use_engine("cycles", 16, own_settings=False)
            rendering.use_format(".png", None)
            plain = medians(lambda: rendering.render_to(image), rounds=2)[0]
            both = plain + medians(lambda: tri.render_passes(image), rounds=2)[0]
        yield Row("A Cycles frame with all three passes", both, "Without, 16 samples", plain, 1.25)
