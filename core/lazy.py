"""Packages whose contents load on first use, so that enabling the extension doesn't wait for numpy.

A package lists its imports once, under `if TYPE_CHECKING:`. Editors and mypy read them there, and so does this.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def _homes(package: str) -> dict[str, str]:
    """For each name that the package imports under TYPE_CHECKING, the relative module that it comes from."""
    tree = ast.parse(Path(str(import_module(package).__file__)).read_bytes())
    guarded = next(node for node in tree.body if isinstance(node, ast.If))
    homes: dict[str, str] = {}
    for statement in guarded.body:
        assert isinstance(statement, ast.ImportFrom)
        home, names = "." * statement.level + (statement.module or ""), [alias.name for alias in statement.names]
        homes |= dict.fromkeys(import_module(home, package).__all__ if names == ["*"] else names, home)
    return homes


def exports(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """The `__getattr__` and `__dir__` of a lazy package."""
    module = import_module(package)

    def names() -> list[str]:
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == package]
        return sorted({*_homes(package), *own})

    def load(name: str) -> object:
        if name == "__all__":
            return names()
        if name.startswith("_") or name not in _homes(package):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = import_module(_homes(package)[name], package)
        is_submodule = hasattr(home, "__path__") and (home.__name__ == package or not hasattr(home, name))
        value = import_module(f".{name}", home.__name__) if is_submodule else getattr(home, name)
        setattr(module, name, value)
        return value

    return load, names
