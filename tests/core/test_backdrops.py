"""Finishing a picture that was rendered on nothing."""

import numpy as np
import pytest

from trihedron.core import backdrops


@pytest.mark.parametrize("shadow", [0.0, 0.5])
def test_an_outline_gets_near_its_true_coverage_also_in_front_of_a_shadow(shadow):
    y, x = np.mgrid[:48, :48]
    covered = np.clip((15 - np.hypot(x - 23.3, y - 24.1)) / 1.5 + 0.5, 0, 1)
    sampled = np.random.default_rng(0).binomial(8, covered) / 8
    true, noisy = (share + (1 - share) * shadow for share in (covered, sampled))
    picture = np.dstack([covered[..., None] * (0.6, 0.3, 0.1), noisy])
    cleaned = backdrops.with_clean_outline(picture, is_linear=True)
    assert np.linalg.norm(cleaned[..., 3] - true) < 0.7 * np.linalg.norm(noisy - true)
    assert (cleaned[covered == 1] == picture[covered == 1]).all() and (cleaned[:5] == picture[:5]).all()
