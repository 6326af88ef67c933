"""Import paths that a release had, and whose contents now live elsewhere."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each old module, the modules that now have its names. All are below the root package.
MOVED = {
    "addon.api.characters": ["addon.api.reflecting.verbs"],
    "addon.api.moves": ["addon.api"],
    "addon.api.transforms": ["addon.api"],
    "addon.api.turns": ["addon.api"],
}
_ROOT = __name__.removesuffix(".core.released_paths")


class _Forwarder:
    """Python asks this last, so only for modules that have no file."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.startswith(f"{_ROOT}.") and name.removeprefix(f"{_ROOT}.") in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's own kind of module will do."""

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__.removeprefix(f"{_ROOT}.")]:
            contents = vars(import_module(f"{_ROOT}.{home}"))
            vars(module).update({name: value for name, value in contents.items() if not name.startswith("_")})


def forward() -> None:
    """Let the old paths be imported. After a reload of the extension, the new forwarder replaces the old."""
    sys.meta_path[:] = [finder for finder in sys.meta_path if type(finder).__module__ != __name__]
    sys.meta_path.append(_Forwarder())
