"""The zip, the wheel and a git URL, each used away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from support.places import ROOT

JOB = """
input = "bracket.stl"
[[step]]
do = "rotate"
axis = { direction = [0, 1, 1] }
degrees = 45
[[output]]
file = "a.png"
size = [32, 32]
[[output]]
file = "a.dxf"
[[output]]
file = "a.pdf"
"""


def call(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=900, **options)


def assert_runs_a_job(command, folder, environment):
    shutil.copy(ROOT / "examples" / "models" / "bracket.stl", folder)
    (folder / "job.toml").write_text(JOB)
    done = call(*command, "run", "job.toml", cwd=folder, env=environment)
    assert done.returncode == 0, done.stderr
    assert sorted(path.suffix for path in folder.glob("a.*")) == [".dxf", ".pdf", ".png"]
    assert call(*command, "run", "none.toml", cwd=folder, env=environment).returncode == 2


def test_the_zip_holds_the_source_and_pure_wheels_alone(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert {name.split("/")[0] for name in names} == {
        "__init__.py",
        "LICENSE",
        "blender_manifest.toml",
        "py.typed",
        "core",
        "addon",
        "wheels",
        "docs",
    }
    assert all(name.endswith("-none-any.whl") for name in names if name.startswith("wheels"))


def test_the_zip_validates_survives_reenabling_and_runs_jobs(blender, archive, with_extension, tmp_path):
    assert call(blender, "--command", "extension", "validate", archive, env=with_extension).returncode == 0
    script = """
import bpy, sys
for switch in (bpy.ops.preferences.addon_disable, bpy.ops.preferences.addon_enable) * 2:
    assert switch(module="bl_ext.user_default.trihedron") == {"FINISHED"}
# Loading numpy would slow every start of Blender.
using_numpy = [name for name, module in sys.modules.items() if ".trihedron." in name and "np" in vars(module)]
assert not using_numpy, using_numpy
bpy.ops.trihedron.reflect(plane_point=(0, 0, 2))
assert bpy.data.objects["Cube"].location.z == 4
"""
    done = call(blender, "--background", "--python-exit-code", "1", "--python-expr", script, env=with_extension)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert_runs_a_job([blender, "--command", "trihedron"], tmp_path, with_extension)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_it(source, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    tools, plain = (
        tmp_path / "venv" / "bin",
        {name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
    )
    package = next(ROOT.glob("dist/*.whl")) if source == "wheel" else f"git+{ROOT.as_uri()}"
    done = call(tools / "pip", "install", "--no-deps", package, "numpy")
    assert done.returncode == 0, done.stderr
    script = "from trihedron import core, rotate; print(core.describe(core.translation((1, 2, 3))).kind); rotate()"
    done = call(tools / "python", "-c", script, cwd=tmp_path, env=plain)
    assert done.stdout == "translation\n" and "trihedron[bpy]" in done.stderr
    # Blender's module is borrowed from this environment, to save fetching it again.
    assert_runs_a_job([tools / "trihedron"], tmp_path, plain | {"PYTHONPATH": sysconfig.get_path("purelib")})
