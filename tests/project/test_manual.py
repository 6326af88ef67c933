"""Every example in the manual runs, and so does every job in examples/."""

import re
import shlex
import shutil

import bpy
import pytest

from support.commands import trihedron
from support.places import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def shrunk(job):
    """The same job with tiny, quick renders."""
    job = re.sub(r"^(size = \[|samples = ).*\n", "", job, flags=re.MULTILINE)
    job = re.sub(r'^file = ".*\.(png|mp4)"\n', r"\g<0>size = [16, 16]\nsamples = 1\n", job, flags=re.MULTILINE)
    job = re.sub(r"(ring|sphere) = \d+", r"\1 = 2", job)
    return re.sub(r"(samples = 1\nframes = \[1), \d+", r"\1, 2", job)


@pytest.fixture
def examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("out"))
    for path in folder.glob("*.toml"):
        path.write_text(shrunk(path.read_text(encoding="utf-8")), encoding="utf-8")
    return folder


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "examples").glob("*.toml")))
def test_an_example_job(name, examples):
    outcome = trihedron("run", examples / name, "--json")
    assert outcome.code == 0 and outcome.written, outcome


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text(encoding="utf-8")], ids=lambda page: page.name
)
def test_the_examples_of_a_page(page, examples):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    exec("\n".join(blocks(page, "python")).replace("from bl_ext.user_default import", "import"), {})
    for job in blocks(page, "toml"):
        (examples / "page.toml").write_text(shrunk(job), encoding="utf-8")
        assert trihedron("run", examples / "page.toml").code == 0
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("trihedron render "):
            line += " --size 16 --samples 1"
        if line.startswith("trihedron "):
            assert trihedron(*shlex.split(line, comments=True)[1:]).code == 0, line


def test_links_lead_somewhere():
    links = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"\]\(([\w./-]+)\)", page.read_text(encoding="utf-8"))
    ]
    assert links and [link for link in links if not link.exists()] == []


def test_the_references_are_current(references):
    for name, text in references.pages().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run: python scripts/dev.py docs"
