import doctest
import re
import shlex
from pathlib import Path

import pytest

import bopkit
from scripts.command_reference import reference
from scripts.python_reference import HEADING, page_with_reference
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    lines = (shlex.split(line, comments=True) for line in "".join(blocks).splitlines())
    # `ui` would serve for ever. It has tests of its own.
    return [words[1:] for words in lines if words[:1] == ["bopkit"] and words[1] != "ui"]


@pytest.mark.usefixtures("checkout", "memoised_steps")
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_the_commands_in_the_docs_run(page, cli):
    assert [words for words in commands(page) if cli(*words).code] == []


@pytest.mark.usefixtures("checkout", "memoised_steps")
@pytest.mark.parametrize("name", ["memories.md", "python.md"])
def test_the_python_in_the_docs_gives_what_it_shows(name):
    failed, attempted = doctest.testfile(str(ROOT / "docs" / name), module_relative=False)
    assert failed == 0 < attempted


def test_the_python_reference_is_current():
    assert (ROOT / "docs" / "python.md").read_text() == page_with_reference()


def test_the_command_reference_is_current():
    def words(text):  # typer's versions differ in their brackets, and so in where lines break
        return re.findall(r"\w+", re.sub(r"\[(default: |required|\S*[<>]=)[^]]*\]", "", text))

    assert words((ROOT / "docs" / "commands.md").read_text()) == words(reference())


def test_every_public_name_is_in_the_overview():
    overview, _, _ = (ROOT / "docs" / "python.md").read_text().partition(HEADING)
    assert {*bopkit.__all__, *bopkit.core.__all__} <= set(re.findall(r"`(\w+)`", overview))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not Path(page.parent, target).exists()] == []
