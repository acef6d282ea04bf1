"""Runs the examples of the README and the docs, each page in a scratch copy of `data/`."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.command import command

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, request):
    """In a shell block only `mcflow` commands run. A page that names `MCFLOW_DATA` in an example needs that data."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    if any("MCFLOW_DATA" in code for _, code in examples(page)):
        monkeypatch.setenv("MCFLOW_DATA", str(data := request.getfixturevalue("data")))
    else:
        data = ""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in re.findall(r"(?:^|&& |/bin/)mcflow (.*)", code, re.MULTILINE):
            outcome = command(*shlex.split(line.replace("$MCFLOW_DATA", str(data)), comments=True))
            assert outcome.code == (1 if "# exit code 1" in line else 0), (line, outcome)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
