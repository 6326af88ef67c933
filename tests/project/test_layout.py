"""The layers, the packages and the versions."""

import ast
import importlib.util
import tomllib

import pytest

from support.places import ROOT

SOURCES = sorted(path.relative_to(ROOT) for folder in ("core", "addon") for path in (ROOT / folder).rglob("*.py"))
BLENDER = {"bpy", "bmesh", "mathutils", "gpu", "bpy_extras"}
FORBIDDEN = {
    "core": {"addon", *BLENDER},
    "addon.scene": {"addon.api", "addon.ui", "addon.batch"},
    "addon.api": {"addon.ui", "addon.batch", *BLENDER},
    "addon.batch": {"addon.ui", *BLENDER},
    "addon.ui": {"addon.batch"},
}


def imports(path):
    package = ".".join(("root", *path.parent.parts))
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".removeprefix("root.") for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_point_one_way(layer):
    found = [(path, name) for path in SOURCES if ".".join(path.parts).startswith(layer) for name in imports(path)]
    assert found
    for path, name in found:
        assert not f"{name}.".startswith(tuple(f"{each}." for each in (*FORBIDDEN[layer], "trihedron"))), path


def test_the_wheel_lists_every_package_and_has_the_zips_version():
    project, manifest = (
        tomllib.loads((ROOT / name).read_text(encoding="utf-8")) for name in ("pyproject.toml", "blender_manifest.toml")
    )
    packages = {"trihedron", *(".".join(("trihedron", *path.parent.parts)) for path in SOURCES)}
    assert set(project["tool"]["setuptools"]["packages"]) == packages
    assert project["project"]["version"] == manifest["version"] and len(manifest["tagline"]) <= 64
