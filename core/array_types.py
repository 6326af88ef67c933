"""Names for what arrays hold. A type checker tells the three kinds of number apart, and docstrings give the shapes."""

from __future__ import annotations

from typing import Protocol, SupportsFloat, TypeAlias

import numpy as np
from numpy import typing as npt

Floats: TypeAlias = npt.NDArray[np.floating]
# Points of a plane as x + iy.
Complexes: TypeAlias = npt.NDArray[np.complexfloating]
Indices: TypeAlias = npt.NDArray[np.integer]
Mask: TypeAlias = npt.NDArray[np.bool_]

# (..., 3) in space, or (..., 2) in a plane.
Points: TypeAlias = Floats
# (..., 4, 4), for column vectors.
Transform: TypeAlias = Floats


class _Nested(Protocol):
    """Numbers that are indexed like a list, as mathutils' vectors and matrices are."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> SupportsFloat | _Nested: ...


ArrayLike: TypeAlias = complex | SupportsFloat | _Nested
