"""The manual as web pages, in the folder that is named. The extension's help buttons open them."""

from __future__ import annotations

import re
import shutil
import sys
from pathlib import Path

import markdown

ROOT = Path(__file__).resolve().parents[1]
_STYLE = (
    ":root { color-scheme: light dark } body { font: 16px/1.5 sans-serif; max-width: 52em; margin: 2em auto }"
    "img { max-width: 100%; background: white } pre { overflow: auto; padding: 1em; background: #8882 }"
    "table { border-collapse: collapse } td, th { border: 1px solid #8886; padding: 0.3em 0.6em; text-align: left }"
)


def write(folder: Path) -> None:
    shutil.copytree(ROOT / "docs" / "images", folder / "images")
    shutil.copy(ROOT / "docs" / "job.schema.json", folder)
    for page in (ROOT / "docs").glob("*.md"):
        text = re.sub(r"\]\(([\w-]+)\.md", r"](\1.html", page.read_text(encoding="utf-8"))
        for job in re.findall(r"\]\(\.\./examples/([\w-]+\.toml)\)", text):
            # As text, so that a browser shows it.
            shutil.copy(ROOT / "examples" / job, folder / f"{job}.txt")
            text = text.replace(f"(../examples/{job})", f"({job}.txt)")
        body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
        head = f'<!doctype html><meta charset="utf-8"><title>Trihedron</title><style>{_STYLE}</style>'
        (folder / f"{page.stem}.html").write_text(head + body, encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
