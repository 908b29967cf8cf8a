"""The manual's walk-throughs run, its other commands parse, and its Python passes mypy."""

import re
import shlex

import pytest
import typer
from mypy import api

from tests.support import ROOT
from tests.walk_throughs import PAGES, follow, python_in
from thermorig.cli.main import app

_MANUAL = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
_WITHOUT_ANNOTATIONS = "# mypy: allow-untyped-defs, allow-untyped-calls, allow-any-generics"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_walk_through_prints_what_it_shows(page, tmp_path):
    assert "$ thermorig" in follow(page, tmp_path)


def test_every_command_in_the_manual_has_the_arguments_that_it_needs():
    text = "\n".join(page.read_text(encoding="utf-8") for page in _MANUAL).replace("\\\n", " ")
    blocks = re.findall(r"```(?:sh|console)\n(.*?)```", text, re.DOTALL)
    lines = re.findall(r"^(?:\$ )?thermorig ([^|>&\n]+)", "".join(blocks), re.MULTILINE)
    program = typer.main.get_command(app)
    for line in lines:
        command, words = program, shlex.split(line, comments=True)
        while hasattr(command, "commands") and not words[0].startswith("-"):
            command = command.commands[words.pop(0)]
        if not {"--help", "--version"} & set(words):
            command.make_context(line, words)  # which raises for a missing or an unknown one
    assert len(lines) > 40


def test_the_python_in_the_manual_passes_mypy(tmp_path, monkeypatch):
    pages = [page for page in _MANUAL if python_in(page)]
    pages.remove(ROOT / "docs" / "development.md")  # its example is a part of an internal module
    programs = [tmp_path / f"page_{page.stem.replace('-', '_')}.py" for page in pages]
    for page, program in zip(pages, programs, strict=True):
        program.write_text(f"{_WITHOUT_ANNOTATIONS}\n{python_in(page)}", encoding="utf-8")
    monkeypatch.chdir(ROOT)  # for the project's settings, and the cache that `make lint` leaves
    report, _, status = api.run([*map(str, programs)])
    assert len(programs) > 3
    assert status == 0, report
