"""Trihedron's development commands. Each sets up what it needs under .dev."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 - this is the message for older Pythons
    sys.exit("Trihedron needs Python 3.11 or 3.13. Install one of them, and run this with it.")

import building
import environments
import stubs
from environments import HOME, ROOT, run


def _linked() -> dict[str, str]:
    """An environment in which the checkout, whatever its folder is called, can be imported as trihedron."""
    link = HOME / "link" / "trihedron"
    link.mkdir(parents=True, exist_ok=True)
    (link / "__init__.py").write_text(
        f"__path__ = [{str(ROOT)!r}]\n__file__ = {str(ROOT / '__init__.py')!r}\n"
        "with open(__file__, encoding='utf-8') as _source:\n    exec(_source.read())\n",
        encoding="utf-8",
    )
    return os.environ | {"PYTHONPATH": str(link.parent)}


def _naming(blender: str | None) -> dict[str, str]:
    """The variable that tells tests and scripts which executable to use."""
    return {"TRIHEDRON_BLENDER": blender} if blender else {}


def demo(arguments: argparse.Namespace, rest: list[str]) -> None:
    """make the demo's picture, film and scene"""
    python = environments.with_bpy(arguments.bpy, testing=False)
    run(python, "-P", ROOT / "addon" / "boot.py", "--", "run", "examples/demo.toml", *rest)
    for what, ending in (("Picture:", "png"), ("Film:", "mp4"), ("Scene:", "blend")):
        print(f"{what:9}{ROOT / 'examples' / 'out' / 'demo'}.{ending}")


def test(arguments: argparse.Namespace, rest: list[str]) -> None:
    """run the tests; other arguments go to pytest"""
    # Tests run side by side, and the idle threads of one would spin on the other's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # They start many workers, each of which would compile Trihedron and Blender's add-ons again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if arguments.python:
        run(arguments.python, "-m", "pytest", *(rest or ["-q"]))
        return
    if arguments.blender is None:
        side_by_side = ["-q", "-n", "2", "--dist", "worksteal"]
        run(environments.with_bpy(arguments.bpy, testing=True), "-m", "pytest", *(rest or side_by_side))
        return
    start = f"import pytest, sys; sys.exit(pytest.main({rest or ['-q']!r}))"
    options = ["--background", "--factory-startup", "--python-use-system-env", "--python-exit-code", "1"]
    packages = {"PYTHONPATH": str(environments.packages_for(arguments.blender))}
    run(arguments.blender, *options, "--python-expr", start, env=os.environ | packages)


def build(arguments: argparse.Namespace, rest: list[str]) -> None:
    """write the extension zip and the wheel to dist/"""
    building.build()


def packages(arguments: argparse.Namespace, rest: list[str]) -> None:
    """build, install and use the packages; with --blender the zip too, in a window under Xvfb"""
    building.build()
    tools = {"TRIHEDRON_TEST_TOOLS": str(environments.packages_for(arguments.blender))} if arguments.blender else {}
    run(
        environments.with_bpy(arguments.bpy, testing=True),
        "-m",
        "pytest",
        "-q",
        "tests/packages",
        *rest,
        env=os.environ | _naming(arguments.blender) | tools,
    )


def lint(arguments: argparse.Namespace, rest: list[str]) -> None:
    """run ruff on everything, and mypy on the source"""
    python = environments.for_linting()
    stubs.correct(python.parents[1])
    run(python, "-m", "ruff", "check")
    run(python, "-m", "ruff", "format", "--check")
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch) / "trihedron"
        package.mkdir()
        # Copies, because Windows lets few users make links.
        shutil.copy2(ROOT / "__init__.py", package)
        for name, home in (("core", package), ("addon", package), ("scripts", Path(scratch))):
            shutil.copytree(ROOT / name, home / name, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "tests/project/typed_use.py", scratch)
        settings = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(HOME / "mypy")]
        run(python, "-m", "mypy", *settings, "trihedron", "scripts", "typed_use.py", cwd=scratch)


def bench(arguments: argparse.Namespace, rest: list[str]) -> None:
    """time Trihedron beside its peers; other arguments choose groups; with --blender in its window too"""
    if arguments.blender:
        building.build()
    run(
        environments.with_bpy(arguments.bpy, testing=True),
        "-m",
        "benchmarks",
        *rest,
        cwd=ROOT / "scripts",
        env=_linked() | _naming(arguments.blender),
    )


def docs(arguments: argparse.Namespace, rest: list[str]) -> None:
    """write the reference pages and the job schema"""
    run(environments.with_bpy(arguments.bpy, testing=False), "scripts/references.py", env=_linked())


def pictures(arguments: argparse.Namespace, rest: list[str]) -> None:
    """make the example models and the manual's pictures; with --blender the screenshots too"""
    if arguments.blender:
        building.build()
    run(
        environments.with_bpy(arguments.bpy, testing=True),
        "-m",
        "pictures",
        *rest,
        cwd=ROOT / "scripts",
        env=_linked() | _naming(arguments.blender),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (demo, test, build, packages, lint, bench, docs, pictures):
        added = commands.add_parser(command.__name__, help=command.__doc__, description=command.__doc__)
        added.set_defaults(command=command)
        if command not in (build, lint):
            added.add_argument("--bpy", choices=environments.BLENDERS, help="the version of Blender's module")
        if command is test:
            added.add_argument("--python", metavar="PATH", type=_executable, help="a Python that has all it needs")
        if command in (test, packages, bench, pictures):
            added.add_argument("--blender", metavar="PATH", type=_executable, help="a Blender executable")
    arguments, rest = parser.parse_known_args()
    arguments.command(arguments, rest)


def _executable(path: str) -> str:
    return os.path.abspath(path) if os.path.exists(path) else path


if __name__ == "__main__":
    main()
