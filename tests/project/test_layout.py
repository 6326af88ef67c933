"""The layers, the packages and the versions."""

import ast
import graphlib
import importlib.util
import re
import subprocess
import sys
import tomllib

import pytest

import trihedron
from support.places import ROOT

SOURCES = sorted(path.relative_to(ROOT) for folder in ("core", "addon") for path in (ROOT / folder).rglob("*.py"))
MODULES = {".".join(path.with_suffix("").parts).removesuffix(".__init__"): path for path in SOURCES}
BLENDER = {"bpy", "bmesh", "mathutils", "gpu", "bpy_extras"}
ROOMS = ("base", "animation", "geometry", "promise", "armatures", "objects", "live", "output")
SCENE = [f"addon.scene.{folder}" for folder in ROOMS]
FORBIDDEN = {
    "core": {"addon", *BLENDER},
    "core.drawing.visibility": {"core.drawing.paper", "core.drawing.sheets", "core.drawing.formats"},
    "core.drawing.paper": {"core.drawing.models", "core.drawing.measuring", "core.drawing.layout"},
    "core.drawing.measuring": {"core.drawing.layout"},
    "addon.files": {"addon.scene", "addon.api", "addon.ui", "addon.batch", *BLENDER},
    "addon.scene": {"addon.api", "addon.ui", "addon.batch"},
    **{folder: set(SCENE[at + 1 :]) for at, folder in enumerate(SCENE) if folder in MODULES},
    "addon.api": {"addon.ui", "addon.batch", *BLENDER},
    "addon.batch": {"addon.ui", *BLENDER},
    "addon.batch.job": {"addon.batch.execution"},
    "addon.ui": {"addon.batch"},
    "addon.ui.viewport": {"addon.ui.tools", "addon.ui.discovery"},
}


def imports(path, running=False):
    """Every name that a file imports, inside functions too. If `running`, not those that are for types alone."""
    package = ".".join(("root", *path.parent.parts))
    tree = ast.parse((ROOT / path).read_text(encoding="utf-8"))
    if running and path.stem != "__init__":
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".removeprefix("root.") for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_imports_point_one_way(layer):
    paths = [path for module, path in MODULES.items() if f"{module}.".startswith(f"{layer}.")]
    assert paths
    for path in paths:
        for name in imports(path, running=layer == "addon.api"):
            if layer == "addon.api" and name.startswith("bpy.types."):
                continue
            assert not f"{name}.".startswith(tuple(f"{each}." for each in (*FORBIDDEN[layer], "trihedron"))), path


def test_no_modules_import_each_other_in_a_circle():
    needs = {
        module: {name if name in MODULES else name.rpartition(".")[0] for name in imports(path)} & MODULES.keys()
        for module, path in MODULES.items()
    }
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) == len(MODULES)


def test_only_one_module_imports_by_name():
    """What import_module loads, the tests above can't see. discovery.py finds the tools, and boot.py the package."""
    users = {module for module, path in MODULES.items() if "importlib.import_module" in imports(path)}
    assert users == {"core.lazy", "addon.ui.discovery", "addon.boot"}


def test_the_rules_of_blenders_extensions_platform():
    """The command line has its own process, and handlers.py only asks which thread Blender calls it in."""
    starts_threads = {"threading", "_thread", "concurrent", "multiprocessing", "asyncio"}
    threaded = {module for module, path in MODULES.items() if starts_threads & {n.split(".")[0] for n in imports(path)}}
    assert {module for module in threaded if not module.startswith("addon.batch.")} == {
        "core.side_by_side",
        "addon.scene.base.handlers",
    }
    for module, path in MODULES.items():
        text = (ROOT / path).read_text(encoding="utf-8")
        assert not re.search(r"\b(eval|exec|get_type_hints)\(|eval_str|sys\.meta_path|sys\.path\s*[.+=\[]", text), path
        assert module == "addon.boot" or not re.search(r"sys\.modules(\[.*\] =|\.(pop|update|setdefault))", text), path


def test_the_verbs_load_without_blender_or_numpy():
    script = f"""
import importlib.util, sys
sys.modules["bpy"] = sys.modules["numpy"] = None
spec = importlib.util.spec_from_file_location("trihedron", {str(ROOT / "__init__.py")!r})
sys.modules["trihedron"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["trihedron"])
from trihedron.addon.api import rotate
rotate()"""
    assert "trihedron[bpy]" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr


def test_every_folder_says_what_it_holds():
    for module, path in MODULES.items():
        assert ast.get_docstring(ast.parse((ROOT / path).read_text(encoding="utf-8"))), module
    assert {path.parent for path in SOURCES} == {path.parent for path in SOURCES if path.stem == "__init__"}


def test_the_wheel_lists_every_package_and_has_the_zips_version():
    project, manifest = (
        tomllib.loads((ROOT / name).read_text(encoding="utf-8")) for name in ("pyproject.toml", "blender_manifest.toml")
    )
    packages = {"trihedron", *(".".join(("trihedron", *path.parent.parts)) for path in SOURCES)}
    assert set(project["tool"]["setuptools"]["packages"]) == packages
    assert project["project"]["version"] == manifest["version"] == trihedron.__version__
    assert len(manifest["tagline"]) <= 64
