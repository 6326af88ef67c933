"""Jobs as people write them, and their mistakes. None of this starts a worker."""

import json
import tomllib

import pytest

from support.commands import trihedron, write_job, write_stl
from support.places import ROOT

OUTPUT = '[[output]]\nfile = "out/{name}.png"\n'
ROTATE = '[[step]]\ndo = "rotate"\naxis = { direction = [0, 0, 1] }\n'
PROJECT = '[[step]]\ndo = "project"\nplane = { normal = [0, 0, 1] }\n'


def planned(job, *options):
    outcome = trihedron("check", job, "--json", *options)
    assert outcome.code == 0, outcome.err
    return [path for task in outcome.tasks.values() for path in task["files"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("separator", ["/", "\\", "\\\\"])
def test_a_job_reads_however_it_was_saved(encoding, separator, tmp_path):
    write_stl(tmp_path / "mes pièces [1]" / "tête.STL")
    text = 'version = 1\r\ninput = "mes pièces [1]|tête.STL"\r\n[[output]]\r\nfile = "out|new|{name}.png"'
    text += ' # it\'s "new"\r\n'
    (tmp_path / "job.toml").write_bytes(text.replace("|", separator).encode(encoding))
    assert planned(tmp_path / "job.toml") == [str(tmp_path / "out" / "new" / "tête.png")]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ROTATE + "degres = 5\n" + OUTPUT, 'step 1 (rotate): unknown key "degres". Did you mean "degrees"?'),
        (ROTATE + "angle = 5\n" + OUTPUT, 'Did you mean "degrees"?'),
        (ROTATE + OUTPUT, 'the key "degrees" is missing'),
        (ROTATE + "degrees = nan\n" + OUTPUT, 'key "degrees": expected a number of degrees'),
        (ROTATE + "degrees = 5\ncopies = 100001\n" + OUTPUT, "from 0 to 100,000"),
        (ROTATE.replace("1]", "0]") + "degrees = 5\n" + OUTPUT, 'key "axis": the axis direction'),
        (ROTATE.replace("direction", "directon") + "degrees = 5\n" + OUTPUT, 'Did you mean "direction"?'),
        (PROJECT + "direction = [1, 0, 0]\n" + OUTPUT, "parallel to the plane"),
        ('[[step]]\ndo = "rotat"\n' + OUTPUT, 'step 1: unknown step "rotat". Did you mean "rotate"?'),
        ('[[step]]\ndo = "camera"\nview = "isometrik"\n' + OUTPUT, 'Did you mean "isometric"?'),
        ('[[step]]\ndo = "follow"\ncurve = "track.csv"\n' + OUTPUT, "track.csv\" doesn't exist"),
        ('[[steps]]\ndo = "rotate"\n' + OUTPUT, 'Did you mean "step"?'),
        ("[output]\nfile = 'a.png'", "double brackets"),
        ("", "no [[output]]"),
        (OUTPUT + "frames = [1, 9]", "Put #### in its name"),
        (OUTPUT + "frames = [9, 1]", "reversed"),
        (OUTPUT + "frames = [1, 200000]", "limit of 100,000"),
        (OUTPUT + "size = [99999, 10]", "from 4 to 16,384"),
        (OUTPUT + 'engine = "cycle"', 'Did you mean "cycles"?'),
        (OUTPUT + 'views = ["top", "front"]', "Put {view} in its name"),
        (OUTPUT + "size = " + "[" * 5000, "nested deeper"),
        (OUTPUT + "a." * 50_000 + "a = 1", "nested deeper"),
        (OUTPUT + "engine = “cycles”", "straight quotes"),
        (OUTPUT.replace("png", "mp4") + "size = [33, 20]", "even width"),
        (OUTPUT.replace("name", "nme"), 'Did you mean "{name}"?'),
        (OUTPUT.replace("png", "pgn"), 'Did you mean ".png"?'),
        (OUTPUT + OUTPUT, "two outputs would both write"),
        ('[[output]]\nfile = "out/../a.stl"', "would overwrite an input"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named_before_any_work(text, message, tmp_path):
    write_stl(tmp_path / "a.stl")
    outcome = trihedron("run", write_job(tmp_path, f'input = "a.stl"\n{text}'))
    assert outcome.code == 2 and message in outcome.err and outcome.err.count("\n") == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.stl", "job.toml"]


def test_another_code_page_is_not_misread(tmp_path):
    (tmp_path / "job.toml").write_bytes('input = "деталь.stl"'.encode("cp1251"))
    assert "Save it as UTF-8" in trihedron("check", tmp_path / "job.toml").err


def test_missing_files_and_clashing_inputs(tmp_path):
    write_stl(tmp_path / "one" / "part.stl")
    write_stl(tmp_path / "two" / "part.STL")
    for pattern, message in (
        ("one/prat.stl", 'Did you mean "part.stl"'),
        ("*.glb", "matches no"),
        ("*/*.stl", "both write"),
    ):
        outcome = trihedron("run", write_job(tmp_path, f'input = "{pattern}"\n{OUTPUT}'))
        assert outcome.code == 2 and message in outcome.err
    assert "doesn't exist" in trihedron("run", tmp_path / "none.toml").err
    (tmp_path / "job.toml").write_text("version = 2")
    assert "reads version 1" in trihedron("run", tmp_path / "job.toml").err


def test_a_name_is_never_read_as_a_placeholder_or_a_path(tmp_path):
    names = ["...stl", "a##{ext}.stl", "..\\up.stl"]
    for name in names:
        write_stl(tmp_path / name)
    literal = ", ".join(f"'{name}'" for name in names[:2])
    files = planned(write_job(tmp_path, f'input = [{literal}]\n[[output]]\nfile = "out/{{name}}/##.png"'))
    assert files == [str(tmp_path / "out" / name / "01.png") for name in ("_", "a##{ext}")]


@pytest.mark.parametrize("inputs", [1, 2, 7])
def test_shards_share_all_the_files_out_once(inputs, tmp_path):
    for index in range(inputs):
        write_stl(tmp_path / f"{index}.stl")
    job = write_job(tmp_path, 'input = "*.stl"\n[[output]]\nfile = "{name}_#.png"\nframes = [1, 6]')
    shares = [planned(job, "--shard", f"{k}/3") for k in (1, 2, 3)]
    assert all(shares) and sorted(path for share in shares for path in share) == sorted(planned(job))
    assert trihedron("check", job, "--shard", "0/3").code == 2


def test_the_shipped_schema_is_current_and_judges_jobs_as_we_do():
    # Wine lacks a system library that one of jsonschema's dependencies needs.
    validator = pytest.importorskip("jsonschema", exc_type=ImportError).Draft202012Validator
    schema = json.loads((ROOT / "docs" / "job.schema.json").read_text(encoding="utf-8"))
    assert schema == json.loads(trihedron("schema").out), "run: python scripts/dev.py docs"
    validator.check_schema(schema)
    for path in (ROOT / "examples").glob("*.toml"):
        validator(schema).validate(tomllib.loads(path.read_text(encoding="utf-8")))
    for wrong in (ROTATE + "degres = 5\n" + OUTPUT, OUTPUT + 'paper = "A4"', OUTPUT + 'view = "isometrik"'):
        assert not validator(schema).is_valid(tomllib.loads(f'input = "a.stl"\n{wrong}'))


def test_describe():
    numbers = "0 -1 0 1  1 -1e-17 0 0  0 0 1 2"
    found = json.loads(trihedron("describe", *numbers.split(), "--json").out)
    assert (found["kind"], found["degrees"], found["slide"]) == ("screw", pytest.approx(90), pytest.approx([0, 0, 2]))
    assert found["axis"]["point"] == pytest.approx([0.5, 0.5, 0])
    assert "45°" in trihedron("describe", "[[0.707, -0.707, 0], [0.707, 0.707, 0], [0, 0, 1]]").out
    stretched = trihedron("describe", "2 0 0 0 1 0 0 0 1")
    assert stretched.code == 2 and "--nearest" in stretched.err


@pytest.mark.parametrize("command", [[], ["run"], ["check"], ["draw"], ["describe"]])
def test_help_has_examples(command):
    outcome = trihedron(*command, "--help")
    assert outcome.code == 0 and "examples:\n  trihedron " in outcome.out
