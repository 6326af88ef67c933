"""The extension zip and the wheel."""

from __future__ import annotations

import json
import shutil
import tempfile
import tomllib
import zipfile
from pathlib import Path

from environments import ROOT, pip, run, with_pip

# What Trihedron needs and Blender doesn't ship, with what those need in turn.
_BUNDLED = ["ezdxf", "fonttools", "pyparsing", "typing_extensions", "pydyf", "tqdm"]
_PURE = [
    "--no-deps",
    "--only-binary",
    ":all:",
    "--platform",
    "any",
    "--implementation",
    "py",
    "--python-version",
    "3.11",
]


def _sources() -> list[Path]:
    modules = [path for folder in ("core", "addon") for path in sorted((ROOT / folder).rglob("*.py"))]
    return [path.relative_to(ROOT) for path in (ROOT / "__init__.py", ROOT / "LICENSE", ROOT / "py.typed", *modules)]


def build() -> None:
    dist = ROOT / "dist"
    dist.mkdir(exist_ok=True)
    for old in dist.glob("trihedron-*"):
        old.unlink()
    with tempfile.TemporaryDirectory() as scratch:
        _build_zip(dist, Path(scratch) / "wheels")
        _build_wheel(dist, Path(scratch) / "source")
    for path in sorted(dist.glob("trihedron-*")):
        print(f"wrote {path.relative_to(ROOT)}")


def _build_zip(dist: Path, scratch: Path) -> None:
    pip(with_pip(), "download", *_PURE, "--dest", scratch, *_BUNDLED)
    wheels = sorted(scratch.glob("*.whl"))
    run(with_pip(), ROOT / "scripts" / "web_pages.py", scratch / "docs")
    manifest = (ROOT / "blender_manifest.toml").read_text(encoding="utf-8")
    listing = f"wheels = {json.dumps([f'./wheels/{wheel.name}' for wheel in wheels], indent=2)}\n\n"
    with zipfile.ZipFile(
        dist / f"trihedron-{tomllib.loads(manifest)['version']}.zip", "w", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr(
            "blender_manifest.toml",
            manifest.partition("[build]")[0].replace("[permissions]", f"{listing}[permissions]"),
        )
        for path in _sources():
            archive.write(ROOT / path, path)
        for page in sorted(filter(Path.is_file, (scratch / "docs").rglob("*"))):
            archive.write(page, page.relative_to(scratch))
        for wheel in wheels:
            archive.write(wheel, f"wheels/{wheel.name}")


def _build_wheel(dist: Path, scratch: Path) -> None:
    """From a copy, because setuptools reuses stale files that it finds in build/."""
    for path in (*_sources(), *map(Path, ("pyproject.toml", "README.md", "blender_manifest.toml"))):
        (scratch / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, scratch / path)
    pip(with_pip(), "wheel", "--no-deps", "--wheel-dir", dist, scratch)
