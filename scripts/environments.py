"""The virtual environments under .dev, made when first needed."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".dev"

# For each Blender: its Python, and its pins. 4.2 crashes at exit with numpy 2.
BLENDERS = {
    "4.2": ("3.11", ["bpy==4.2.23", "numpy==1.24.3"]),
    "4.5": ("3.11", ["bpy==4.5.18"]),
    "5.2": ("3.13", ["bpy==5.2.6"]),
    "5.3": ("3.13", ["bpy==5.3.1"]),
}
RUNTIME = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
TESTING = ["pytest", "hypothesis", "scipy", "pypdf", "jsonschema", "psutil"]
# Other people's readers and peers, which need a newer numpy than Blender 4.2 can have. Tests skip without them.
_ORACLES = ["cascadio", "trimesh", "rtree", "evo", "pycolmap", "shapely"]
_LINTING = ["ruff~=0.14", "mypy>=1.18", "fake-bpy-module-5-2==20260730", "types-tqdm", *RUNTIME]
_DEBIAN_LIBRARIES = "libegl1 libgl1 libgl1-mesa-dri libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1"


def run(*command: str | Path, cwd: str | Path = ROOT, env: dict[str, str] | None = None) -> None:
    """Run a command, and end with its exit code if it fails."""
    if code := subprocess.run([str(each) for each in command], cwd=cwd, env=env).returncode:
        sys.exit(code)


def _output(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, cwd=ROOT).stdout.strip()
    except OSError:
        return ""


def _find_python(version: str) -> str | None:
    if version == "{}.{}".format(*sys.version_info):
        return sys.executable
    places = [
        [f"python{version}"],
        [f"{_output('pyenv', 'prefix', version)}/bin/python{version}"],
        ["py", f"-{version}"],
    ]
    return next(filter(None, (_output(*place, "-c", "import sys; print(sys.executable)") for place in places)), None)


def _environment(name: str, python: str, requirements: list[str]) -> Path:
    folder = HOME / name
    inside, record = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"), folder / "requirements.json"
    if not inside.exists() or not record.exists() or json.loads(record.read_text()) != requirements:
        print(f"Setting up {folder.relative_to(ROOT)}. This happens once, and may take a few minutes.", flush=True)
        if subprocess.run([python, "-m", "venv", folder]).returncode:
            sys.exit("Python couldn't make a virtual environment. On Debian or Ubuntu: sudo apt install python3-venv")
        if requirements:
            pip(inside, "install", *requirements)
        record.write_text(json.dumps(requirements))
    return inside


def pip(python: Path, *arguments: str | Path) -> None:
    done = subprocess.run(
        [python, "-m", "pip", "--disable-pip-version-check", *arguments], capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{done.stderr[-3000:]}\npip failed; its reason is above.")


def with_bpy(blender: str | None, testing: bool) -> Path:
    """A Python that has Blender as a module: version `blender`, or else the newest that this Python can run."""
    running = "{}.{}".format(*sys.version_info)
    preferred = sorted(BLENDERS, key=lambda each: (BLENDERS[each][0] == running, each), reverse=True)
    for version in [blender] if blender else preferred:
        if python := _find_python(BLENDERS[version][0]):
            break
    else:
        wanted = BLENDERS[blender][0] if blender else "3.11 or 3.13"
        sys.exit(f"Blender's module needs Python {wanted}, and this is {running}. Install Python {wanted}.")
    name = f"bpy-{version}"
    # An environment that has the test tools keeps them.
    testing = testing or any((HOME / name).glob("*/pytest*"))
    tools = [*TESTING, "pytest-xdist", "distributed", *_ORACLES * (version != "4.2")]
    inside = _environment(name, python, [*BLENDERS[version][1], *RUNTIME, *tools * testing])
    trial = subprocess.run([inside, "-c", "import bpy, os; os._exit(0)"], capture_output=True, text=True)
    if trial.returncode:
        missing = re.search(r"lib[\w.+-]+\.so[\d.]*", trial.stderr)
        advice = f"On Debian or Ubuntu: sudo apt install {_DEBIAN_LIBRARIES}"
        sys.exit(f"Blender needs the system library {missing[0]}. {advice}" if missing else trial.stderr)
    return inside


def for_linting() -> Path:
    return _environment("lint", _find_python("3.13") or sys.executable, _LINTING)


def with_pip() -> Path:
    return _environment("pip", sys.executable, ["markdown"])


def packages_for(blender: str) -> Path:
    """A folder with the packages that the tests need and this Blender's own Python lacks."""
    names = [re.split("[<>=]", each)[0] for each in (*RUNTIME, *TESTING)]
    probe = (
        "import importlib.util as u, json, numpy, sys; print('FACTS', json.dumps("
        f"['%d.%d' % sys.version_info[:2], numpy.__version__, [n for n in {names} if not u.find_spec(n)]]))"
    )
    facts = re.search("FACTS (.*)", _output(blender, "--background", "--factory-startup", "--python-expr", probe))
    if facts is None:
        sys.exit(f'"{blender}" didn\'t start as Blender. Give the path of a Blender executable, 4.2 or later.')
    python, numpy, missing = json.loads(facts[1])
    folder = HOME / f"blender-{python}-{numpy}-{len(missing)}"
    if missing and not folder.exists():
        options = ["--python-version", python, "--only-binary", ":all:", "--target", str(folder)]
        pip(with_pip(), "install", *options, *missing, f"numpy=={numpy}")
        # The pin only chose packages that suit Blender's own numpy.
        for each in folder.glob("numpy*"):
            shutil.rmtree(each)
    return folder
