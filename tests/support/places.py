from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def shared(name):
    """A file of other people's test data, which lives beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the test data {name} is not beside the checkout")
    return path


def shared_names(*patterns):
    """The names of the files that match, for `shared`. Without the data there is one, which skips."""
    home = ROOT.parent / "shared" / "data"
    return sorted(path.relative_to(home).as_posix() for each in patterns for path in home.glob(each)) or ["none"]
