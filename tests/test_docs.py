import doctest
import importlib
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import bopkit
from scripts.command_reference import reference
from support import IMAGES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [
    found.name
    for found in pkgutil.walk_packages(bopkit.__path__, "bopkit.")
    if not found.ispkg
    and " >>> " in (ROOT / "src" / f"{found.name.replace('.', '/')}.py").read_text()
]


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    lines = (shlex.split(line, comments=True) for line in "".join(blocks).splitlines())
    return [words[1:] for words in lines if words[:1] == ["bopkit"]]


@pytest.fixture
def checkout(cli):
    shutil.copytree(IMAGES, "images")
    shutil.copy(ROOT / "LICENSE", ".")


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_the_commands_in_the_docs_run(page, cli):
    assert [words for words in commands(page) if cli(*words).code] == []


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("name", ["memories.md", "python.md"])
def test_the_python_in_the_docs_gives_what_it_shows(name):
    failed, attempted = doctest.testfile(str(ROOT / "docs" / name), module_relative=False)
    assert failed == 0 < attempted


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert failed == 0 < attempted


def test_the_command_reference_is_current():
    def options(text):  # typer's wording varies between its versions
        return re.findall(r"^## .*|^  (?:-\w, )?--[\w-]+|^ +bopkit .*", text, re.MULTILINE)

    assert options((ROOT / "docs" / "commands.md").read_text()) == options(reference())


def test_every_public_name_exists_and_is_documented():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "python.md").read_text()))
    for package in (bopkit, bopkit.core):
        assert all(getattr(package, name).__doc__ for name in package.__all__)
        assert set(package.__all__) <= listed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not Path(page.parent, target).exists()] == []
