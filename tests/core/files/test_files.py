"""Files that appear whole, and the formats that core writes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from trihedron import core
from trihedron.core.files import atomic
from trihedron.core.files.bvh import bvh_text
from trihedron.core.files.images import grey_png, size_of


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    atomic.write_text(tmp_path / "a.txt", "old")
    with pytest.raises(KeyError), atomic.writing(tmp_path / "a.txt") as partial:
        partial.write_text("new")
        partial.with_name("b.txt").write_text("beside")
        raise KeyError
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_the_size_of_a_picture(tmp_path):
    (tmp_path / "a.png").write_bytes(grey_png(np.zeros((3, 5), int)))
    (tmp_path / "cut.jpg").write_bytes(b"\xff\xd8\xff\xe0\x00")
    assert [size_of(tmp_path / name) for name in ("a.png", "cut.jpg", "none.png")] == [(5, 3), None, None]


@pytest.mark.parametrize("parents", [[-1, 0, 1], [-1, 0, 1, 2]], ids=["hips", "root and hips"])
def test_a_bvh_has_the_hips_height_once_for_a_reader_that_adds_offsets_and_positions(parents):
    heights = np.array([0, 1, 1.4, 1.7])[-len(parents) :]
    rest = np.array([core.translation((0, 0, height)) for height in heights])
    crouched = np.array([core.translation((0, 0, max(height - 0.25, 0))) for height in heights])
    text = bvh_text(list("ABCD")[: len(parents)], parents, rest, rest[:, :3, 3], np.array([rest, crouched]), 24)
    offsets = np.array([line.split()[1:] for line in text.splitlines() if "OFFSET" in line], float)
    # Nothing turns, so all that a frame holds is positions.
    frames = np.array([line.split() for line in text.splitlines()[-2:]], float)
    assert_allclose(offsets[:, 1].sum() + frames.sum(axis=1), [1.7, 1.45])
