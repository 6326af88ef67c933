"""Failures, interruptions and second runs."""

import os
import shutil
import signal
import socket
import subprocess
import sys

import bpy
import psutil
import pytest

from support.commands import QUICK, children, is_running, run, start, trihedron, wait_for, write_job, write_stl
from support.places import ROOT

WINDOWS = sys.platform == "win32"

CONVERT = 'input = "*.stl"\n[[output]]\nfile = "out/{name}.ply"\n'
SPIN = '[[step]]\ndo = "rotate"\naxis = { direction = [0, 0, 1] }\ndegrees = 90\nframes = [1, 30]\n'
FRAMES = f'input = "*.stl"\n{SPIN}[[output]]\nfile = "out/{{name}}_##.png"\nframes = [1, 30]\n{QUICK}'
ENDLESS = 'input = "*.stl"\n[[output]]\nfile = "out/{name}.png"\nsamples = 1000000\nsize = [4000, 4000]\n'


# On Windows, Ctrl+C goes to a console, so the job gets one of its own and another process joins it to press the keys.
OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {}
PRESS = """import ctypes, sys
system = ctypes.windll.kernel32
system.FreeConsole()
assert system.AttachConsole(int(sys.argv[1])) and system.SetConsoleCtrlHandler(None, True)
assert system.GenerateConsoleCtrlEvent(0, 0)"""


def interrupt(process):
    if WINDOWS:
        subprocess.run([sys.executable, "-c", PRESS, str(process.pid)], check=True, capture_output=True)
    else:
        process.send_signal(signal.SIGINT)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_only_what_is_missing_or_out_of_date_is_redone(tmp_path):
    for name in "ab":
        write_stl(tmp_path / f"{name}.stl")
    (tmp_path / "track.csv").write_text("0,0\n1,1\n")
    job = CONVERT + '[[step]]\ndo = "follow"\ncurve = "track.csv"\n'
    assert run(tmp_path, job).written == ["a.ply", "b.ply"]
    (tmp_path / "a.stl").touch()
    assert run(tmp_path, job + "# a comment").written == []

    def stale(text):
        return [
            name
            for name, task in trihedron("check", write_job(tmp_path, text), "--json").tasks.items()
            if task["to_write"]
        ]

    assert stale(job + "reverse = true") == ["a.stl", "b.stl"]
    write_stl(tmp_path / "b.stl", (3, 2, 1))
    assert run(tmp_path, job).written == ["b.ply"]
    (tmp_path / "out" / "a.ply").write_bytes(b"ply")
    assert stale(job) == ["a.stl"]
    assert run(tmp_path, job, "--force").written == ["a.ply", "b.ply"]
    (tmp_path / "track.csv").write_text("0,0\n1,2\n")
    assert stale(job) == ["a.stl", "b.stl"]


def test_a_models_own_files_count_as_input(tmp_path):
    (tmp_path / "a.obj").write_text("mtllib b.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl m\nf 1 2 3\n")
    (tmp_path / "b.mtl").write_text("newmtl m\nKd 1 0 0\n")
    job = 'input = "*.obj"\n[[output]]\nfile = "{name}_2.obj"\n'
    assert run(tmp_path, job).written == ["a_2.obj"]
    assert run(tmp_path, job).written == []
    (tmp_path / "b.mtl").write_text("newmtl m\nKd 0 0.5 0\n")
    assert run(tmp_path, job).written == ["a_2.obj"]
    assert (
        "part of the input" in run(tmp_path, 'input = "a.obj"\n[[output]]\nfile = "b.obj"').tasks["a.obj"]["errors"][0]
    )


def test_bad_files_fail_alone(tmp_path):
    good = write_stl(tmp_path / "z.stl").read_bytes()
    bad = {
        "cut.stl": good[:300],
        "empty.obj": b"",
        "junk.glb": b"junk" * 99,
        "junk.blend": b"BLENDER-v402" + good,
        "junk.ply": good,
    }
    for name, data in bad.items():
        (tmp_path / name).write_bytes(data)
    outcome = run(tmp_path, 'input = "*"\n[[output]]\nfile = "out/{name}_{ext}.glb"')
    assert outcome.code == 1 and outcome.written == ["z_stl.glb"]
    assert {name for name, task in outcome.tasks.items() if task["errors"]} == set(bad)
    assert "Traceback" not in outcome.out


def test_a_hang_is_stopped(tmp_path):
    write_stl(tmp_path / "a.stl")
    before = children(os.getpid())
    outcome = run(tmp_path, ENDLESS, "--timeout", 1)
    assert outcome.code == 1 and "took more than 1" in outcome.tasks["a.stl"]["errors"][0]
    assert children(os.getpid()) == before and not list(tmp_path.glob("out/.partial*"))


def test_a_crash_fails_one_input(tmp_path):
    for name in "ab":
        write_stl(tmp_path / f"{name}.stl")
    process = start("run", write_job(tmp_path, FRAMES))
    wait_for(lambda: list(tmp_path.glob("out/a_*.png")))
    psutil.Process(children(process.pid)[0]).kill()
    said = process.communicate(timeout=120)[0]
    assert process.returncode == 1 and "a.stl: Blender crashed" in said
    assert len(list(tmp_path.glob("out/b_*.png"))) == 30


@pytest.mark.parametrize("how", ["interrupt", "kill"])
def test_a_stopped_run_leaves_no_process_and_resumes_by_the_frame(how, tmp_path):
    write_stl(tmp_path / "a.stl")
    process = start("run", write_job(tmp_path, FRAMES), **OWN_CONSOLE)
    wait_for(lambda: len(list(tmp_path.glob("out/*.png"))) > 3)
    (worker,) = children(process.pid)
    if how == "kill":
        process.kill()
    else:
        interrupt(process)
    assert "Traceback" not in process.communicate(timeout=60)[0]
    wait_for(lambda: not is_running(worker), 10)
    assert 0 < len(run(tmp_path, FRAMES).written) <= 27
    assert len(list(tmp_path.glob("out/*"))) == 30 + 1


def test_a_film_resumes_by_the_frame(tmp_path):
    write_stl(tmp_path / "a.stl")
    job = f'input = "a.stl"\n{SPIN}[[output]]\nfile = "a.mp4"\n{QUICK}'
    process = start("run", write_job(tmp_path, job))
    first = wait_for(lambda: list(tmp_path.glob(".trihedron/*.frames/*/000000.png")))[0]
    process.kill()
    process.communicate()
    assert not (tmp_path / "a.mp4").exists()
    # A second name keeps the file in being, so a frame rendered again would be another file.
    os.link(first, tmp_path / "kept")
    done = len(list(first.parent.glob("*.png")))
    process = start("run", tmp_path / "job.toml")
    wait_for(first.with_name(f"{done:06}.png").exists)
    assert first.samefile(tmp_path / "kept")
    process.communicate(timeout=120)
    assert bpy.data.movieclips.load(str(tmp_path / "a.mp4")).frame_duration == 30 and not first.exists()


@pytest.mark.parametrize("suffix", ["png", "obj"])
def test_a_file_that_cannot_be_written_whole_does_not_appear(suffix, tmp_path):
    resource = pytest.importorskip("resource", reason="Windows has no limit on file size to stand in for a full disk")
    write_stl(tmp_path / "a.stl")
    job = write_job(tmp_path, f'input = "a.stl"\n[[output]]\nfile = "out/a.{suffix}"\n' + QUICK * (suffix == "png"))

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    quiet = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    process = start("run", job, preexec_fn=fill_the_disk, env=quiet)
    said = process.communicate(timeout=120)[0]
    assert process.returncode == 1 and not list(tmp_path.glob("out/a.*")), said
    assert trihedron("run", job, "--json").written == [f"a.{suffix}"]


@pytest.mark.skipif(not WINDOWS, reason="only Windows locks a file that is open")
def test_an_output_that_a_viewer_holds_open_is_named_and_kept(tmp_path):
    write_stl(tmp_path / "a.stl")
    run(tmp_path, CONVERT)
    with (tmp_path / "out" / "a.ply").open("rb") as viewer:
        assert "open in another program" in run(tmp_path, CONVERT, "--force").tasks["a.stl"]["errors"][0]
        assert viewer.read(3) == b"ply"
    assert run(tmp_path, CONVERT).code == 0


def test_any_letters_in_paths_and_a_console_that_lacks_them(tmp_path):
    folder = write_stl(tmp_path / "données 模型" / "деталь.stl").parent
    job = write_job(folder, CONVERT + f'[[output]]\nfile = "out/{{name}}.png"\n{QUICK}')
    process = start("run", job, env=os.environ | {"PYTHONIOENCODING": "cp437"})
    said = process.communicate(timeout=120)[0]
    assert process.returncode == 0 and set(contents(folder / "out")) == {"деталь.ply", "деталь.png"}, said


@pytest.fixture
def cluster(tmp_path):
    pytest.importorskip("distributed")
    shutil.copytree(ROOT, tmp_path / "trihedron", ignore=shutil.ignore_patterns(".*", "docs", "tests", "dist", "out"))
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    address, quiet = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    commands = [["scheduler", "--port", str(port)], *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2]
    processes = [subprocess.Popen([sys.executable, "-m", "dask", *each, *quiet], cwd=tmp_path) for each in commands]
    yield address, processes[1:], processes[0]
    for each in processes:
        each.kill()
        each.wait()


def test_a_stopped_cluster_job_stops(tmp_path, cluster):
    write_stl(tmp_path / "a.stl")
    job = write_job(tmp_path, FRAMES.replace("[1, 30]", "[1, 3000]"))
    process = start("run", job, "--scheduler", cluster[0], **OWN_CONSOLE)
    wait_for(lambda: list(tmp_path.glob("out/*.png")))
    interrupt(process)
    process.communicate(timeout=60)
    wait_for(lambda: not any(children(worker.pid) for worker in cluster[1]), 5)
    assert len(list(tmp_path.glob("out/*.png"))) < 500


def test_a_lost_scheduler_gets_one_line_and_the_files_are_counted(tmp_path, cluster):
    for name in "abcdef":
        write_stl(tmp_path / f"{name}.stl")
    address, workers, scheduler = cluster
    process = start("run", write_job(tmp_path, FRAMES.replace("[1, 30]", "[1, 999]")), "--scheduler", address)
    wait_for(lambda: len(list(tmp_path.glob("out/*.png"))) > 3)
    renderers = [psutil.Process(pid) for worker in workers for pid in children(worker.pid)]
    for each in renderers:
        each.suspend()
    stamped = sum(bool(path.stat().st_size) for path in tmp_path.glob("out/.trihedron/*.stamp"))
    scheduler.kill()
    said = process.communicate(timeout=120)[0]
    for each in filter(psutil.Process.is_running, renderers):
        each.kill()
    assert process.returncode == 1 and said.count("failed:") == 1 and "Traceback" not in said, said
    assert f"{stamped} files written" in said


def test_a_cluster_that_loses_a_worker_gives_what_a_local_run_does(tmp_path, cluster):
    local, remote = tmp_path / "local", tmp_path / "remote"
    job = f'input = "*.stl"\n{SPIN}[[output]]\nfile = "out/{{name}}_##.jpg"\nframes = [1, 12]\n{QUICK}'
    for folder in (local, remote):
        for index in range(4):
            write_stl(folder / f"{index}.stl", (1, 2, index + 1))
    assert run(local, job, "--jobs", 2).code == 0

    address, workers, _ = cluster
    process = start("run", write_job(remote, job), "--scheduler", address)
    wait_for(lambda: list(remote.glob("out/*.jpg")))
    wait_for(lambda: children(workers[0].pid))
    workers[0].kill()
    said = process.communicate(timeout=180)[0]
    assert process.returncode == 0, said

    def images(folder):
        # A JPEG's comments hold Cycles' timings, and its picture starts at the tables.
        return {name: data[data.index(b"\xff\xdb") :] for name, data in contents(folder / "out").items()}

    assert images(remote) == images(local) and len(images(local)) == 48


def test_a_second_run_of_a_running_job_says_so_but_shards_run_side_by_side(tmp_path):
    for name in "ab":
        write_stl(tmp_path / f"{name}.stl")
    job = write_job(tmp_path, ENDLESS)
    process = start("run", job, "--shard", "1/2")
    try:
        wait_for(lambda: children(process.pid))
        for shard in ("1/1", "1/2"):
            outcome = trihedron("run", job, "--shard", shard, "--timeout", 0.1)
            assert outcome.code == 2 and "already running" in outcome.err
        assert "took more than" in trihedron("run", job, "--shard", "2/2", "--timeout", 0.1).err
    finally:
        process.kill()
        process.communicate(timeout=60)
