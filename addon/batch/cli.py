"""The command line: `trihedron ...` and `blender --command trihedron ...`."""

from __future__ import annotations

import argparse
import io
import os
import re
import signal
import sys
import threading
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..api.parameters import Parameter
from ..messages import REFUSALS
from . import commands, one_line_jobs
from .job.keys import JOB_KEYS, OUTPUT_KEYS, STUDIO_KEYS
from .job.toml_files import Table
from .job.values import expected

_EXAMPLES = {
    "run": "trihedron run job.toml\ntrihedron run job.toml --jobs 4 --timeout 600\ntrihedron run job.toml --shard 3/8",
    "check": "trihedron check job.toml",
    "draw": "trihedron draw part.stl -o part.pdf\n"
    "trihedron draw part.stl --unit in --section '{point = \"centre\", normal = [0, 1, 0]}'\n"
    "trihedron draw part.stl -o template.dxf --no-sheet --view face",
    "render": "trihedron render car.glb -o car.png\n"
    "trihedron render car.glb -o turntable.mp4 --background '#202428'\n"
    "trihedron render models -o catalogue.jpg\n"
    "trihedron render knight.glb -o walk.png --actions Walk --ring 8 --size 128 --transparent",
    "describe": "trihedron describe 0 -1 0 1  1 0 0 0  0 0 1 2\ntrihedron describe matrix.txt --json",
    "schema": "trihedron schema > job.schema.json",
}
# Where the defaults of `render` differ from a job's.
_RENDER_HELP = {
    "view": 'By default three_point. "camera" is the file\'s own.',
    "size": "In pixels, such as 800x600. By default 1024 a side, 720 for a film, and less for a sheet's cells.",
    "engine": "By default Cycles, which a floor's shadow needs.",
    "samples": "By default 16, or 64 where there is no denoiser.",
    "floor": "By default shadow, unless the studio is your own.",
    "relight": "With --no-relight a .blend keeps its own lights and render settings.",
}
_EXIT_CODES = "exit codes: 0 done, 1 some work failed, 2 a mistake and nothing was run, 130 stopped"


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A leading space keeps argparse from taking -1e-3 for an option.
    words = [re.sub(r"^(?=-[\d.])", " ", word) for word in (sys.argv[1:] if arguments is None else arguments)]
    try:
        parsed = _parser().parse_args(words)
        with _interruptible():
            return int(parsed.command(parsed))
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except KeyboardInterrupt:
        return commands.STOPPED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (*REFUSALS, OSError) as error:
        print(f"trihedron: {error}", file=sys.stderr)
        return 2
    finally:
        sys.stdout.flush()


@contextmanager
def _interruptible() -> Iterator[None]:
    """Have Ctrl-C and a polite kill raise KeyboardInterrupt, which Blender's own handler doesn't."""
    names = ("SIGINT", "SIGTERM", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    previous = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)


def _parser() -> argparse.ArgumentParser:
    def epilog(*examples: str) -> Table:
        lines = "".join(f"  {line}\n" for each in examples for line in each.split("\n"))
        return {"epilog": f"examples:\n{lines}\n{_EXIT_CODES}", "formatter_class": argparse.RawDescriptionHelpFormatter}

    firsts = [each.split("\n")[0] for each in _EXAMPLES.values()]
    parser = argparse.ArgumentParser(
        "trihedron", description="Move, project, draw and render models.", **epilog(*firsts)
    )
    manifest = tomllib.loads((Path(__file__).parents[2] / "blender_manifest.toml").read_text(encoding="utf-8"))
    parser.add_argument("--version", action="version", version=f"trihedron {manifest['version']}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, command: Callable[[argparse.Namespace], int], summary: str) -> argparse.ArgumentParser:
        added = subparsers.add_parser(name, help=summary, description=summary, **epilog(_EXAMPLES[name]))
        added.set_defaults(command=command)
        if name != "schema":
            added.add_argument("--json", action="store_true", help="report as JSON")
        return added

    run = add("run", commands.run, "run a job file, doing only what is missing or out of date")
    for each in (run, add("check", commands.check, "check a job file and print its plan, doing no work")):
        each.add_argument("job", help="a TOML job file")
        each.add_argument(
            "--shard", type=_shard, default=(1, 1), metavar="K/N", help="only share K of N, from 1/N to N/N"
        )
    run.add_argument("--force", action="store_true", help="redo files that are up to date")
    run.add_argument(
        "--timeout", type=_above_zero(float), metavar="SECONDS", help="give up on an input after this long"
    )
    where = run.add_mutually_exclusive_group()
    where.add_argument("--jobs", "-j", type=_above_zero(int), default=1, metavar="N", help="use N processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use a trusted dask.distributed cluster")

    _add_drawing_options(add("draw", commands.draw, "make a sheet to scale, with overall sizes, holes and radii"))

    _add_render_options(add("render", commands.render, "make a picture, a turntable or a sheet in the studio"))

    describe = add("describe", commands.describe, "say what a rigid or mirrored matrix does")
    describe.add_argument(
        "matrix", nargs="+", help="9, 12 or 16 numbers row by row, a file of them, or - for standard input"
    )
    describe.add_argument("--nearest", action="store_true", help="describe the nearest rigid matrix")
    describe.add_argument("--tolerance", type=_above_zero(float), default=2e-3, help="the stretch put down to rounding")

    add("schema", commands.print_schema, "print the JSON Schema of job files")
    worker = subparsers.add_parser("worker")
    worker.add_argument("mark")
    worker.set_defaults(command=commands.worker)
    return parser


def _add_drawing_options(draw: argparse.ArgumentParser) -> None:
    """A flag for each key of a job's drawing."""
    draw.add_argument("model", help="a .blend or a model")
    draw.add_argument(
        "--output", "-o", metavar="FILE", help="a .pdf, .svg or .dxf; by default the model's name with .pdf"
    )
    keys = {**OUTPUT_KEYS["drawing"], "unit": JOB_KEYS["unit"], "up": JOB_KEYS["up"]}
    for name, key in keys.items():
        if name in ("file", "frames", "views", "size"):
            continue
        draw.add_argument(f"--{name}", **_flag_shape(key))


def _add_render_options(render: argparse.ArgumentParser) -> None:
    """A flag for each key of a job's image and of its studio."""
    render.add_argument("model", nargs="+", help="a .blend, a model, a folder or a pattern")
    render.add_argument(
        "--output",
        "-o",
        metavar="FILE",
        help="a .png, .jpg or .exr, or an .mp4 for a turntable. It may hold {name}, {view}, {action} and ####; "
        "what it doesn't tell apart goes into one sheet. By default {name}.png",
    )
    render.add_argument("--ring", type=int, metavar="N", help="N views round the model, at one scale")
    render.add_argument("--elevation", type=float, metavar="DEGREES", help="how far a ring or one view looks down")
    render.add_argument("--sphere", type=int, metavar="N", help="N views from all sides")
    render.add_argument("--seed", type=int, help="take a sphere's views at random")
    render.add_argument("--jobs", "-j", type=_above_zero(int), default=1, metavar="N", help="use N processes")
    keys = {**OUTPUT_KEYS["image"], **STUDIO_KEYS, "unit": JOB_KEYS["unit"], "up": JOB_KEYS["up"]}
    keys["studio"] = keys.pop("file")
    for name, key in keys.items():
        shape = _flag_shape(replace(key, help=_RENDER_HELP.get(name, key.help)))
        if key.kind in one_line_jobs.LISTS:
            shape |= {"type": str, "nargs": "+"}
        render.add_argument(f"--{name.replace('_', '-')}", **shape)


def _flag_shape(key: Parameter) -> Table:
    if key.choices:
        return {"choices": key.choices, "help": key.help}
    if key.kind == "bool":
        return {"action": argparse.BooleanOptionalAction, "help": key.help}
    is_text = key.kind in ("str", "scale", "background", "studio file")
    return {"type": str if is_text else one_line_jobs.toml_value, "help": f"{key.help} Takes {expected(key)}."}


def _above_zero(kind: type) -> Callable[[str], object]:
    def number(text: str) -> object:
        if not 0 < kind(text) < 1e7:
            raise argparse.ArgumentTypeError(f"must be above zero and below ten million, got {text.strip()}")
        return kind(text)

    return number


def _shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)/(\d{1,6})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise argparse.ArgumentTypeError(f'must be K/N with K from 1 to N, such as 3/8; got "{text}"')
    return int(match[1]), int(match[2])
