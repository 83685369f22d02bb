"""Wildcards and drives, by Windows' rules for paths but on any system."""

import shutil
from pathlib import Path, PureWindowsPath

import pytest
import typer

import bopkit
from bopkit.batch.plan import output_names
from bopkit.cli import wildcards
from bopkit.cli.app import app
from scripts.synthetic.typesetting import text_page
from support import number_of, numbered_page, save


@pytest.fixture
def windows(cli, monkeypatch):
    monkeypatch.setattr(wildcards, "_SHELL_EXPANDS", False)
    return cli


def scans(*names):
    for number, name in enumerate(names):
        Path(name).parent.mkdir(exist_ok=True)
        save(numbered_page(number), name, format="png")


def joined(run, *inputs):
    run("convert", *inputs, "-o", "book.tif", "--force", ok=True)
    return list(map(number_of, bopkit.read_pages("book.tif")))


def test_matches_come_in_natural_order_and_patterns_in_the_order_given(windows):
    scans("in/p1.png", "in/p2.png", "in/p10.png", "in/cover.png", "in/.hidden.png")
    assert joined(windows, "in/p*.png") == [0, 1, 2]
    assert joined(windows, "in/p?.png", "i*/c*") == [0, 1, 3]


def test_brackets_are_plain_and_a_name_that_exists_is_itself(windows):
    scans("box [1]/a[1].png", "box [1]/a1.png", "box 1/a1.png", "what?.png", "whats.png")
    assert joined(windows, "box [1]/a[1].png") == joined(windows, "box [1]/a[1]*") == [0]
    assert joined(windows, "what?.png") == [3]


def test_star_dot_star_is_every_file(windows):
    scans("in/1.png", "in/2")
    assert joined(windows, "in/*.*") == [0, 1]


def test_no_match_and_too_many_are_refused(windows):
    scans("a.png", "b.png")
    windows("convert", "a.png", "*.bmp", "-o", "out.tif").fails(3, "*.bmp: no file matches")
    assert not Path("out.tif").exists()
    windows("info", "*.png").fails(2, "*.png: matches 2 files")
    windows("info", "a*", ok=True)


@pytest.mark.usefixtures("quick_keys")
def test_only_inputs_are_expanded(windows):
    shutil.copy(save(text_page(), "cover.png"), "other.png")
    windows("embed", "c*.png", "--text", "*", "-o", "o*.png", ok=True)
    windows("extract", "o*.png", "-o", "found", ok=True)
    assert Path("found").read_text() == "*"


def test_every_argument_that_names_inputs_is_expanded():
    def arguments(command):
        yield from (each for each in command.params if each.param_type_name == "argument")
        for child in getattr(command, "commands", {}).values():
            yield from arguments(child)

    plain = {each.name for each in arguments(typer.main.get_command(app)) if not each.callback}
    assert plain == {"operation"}


def test_elsewhere_the_shell_has_done_it(cli, monkeypatch):
    monkeypatch.setattr(wildcards, "_SHELL_EXPANDS", True)
    scans("a.png")
    cli("info", "*.png").fails(3, "no such file")


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        (r"C:\scans [old]\*.tif", r"C:\scans [[]old]\*.tif"),
        (r"C:\scans\*.*", r"C:\scans\*"),
        (r"D:p?.png", r"D:p?.png"),
        (r"\\server\share[1]\*.png", r"\\server\share[1]\*.png"),
        (r"\\?\C:\scans\*.png", r"\\?\C:\scans\*.png"),
        (r"\\?\C:\scans\a.png", None),
        (r"a[1].png", None),
        ("-", None),
    ],
)
def test_patterns_with_drives(name, pattern):
    assert wildcards.as_glob(name) == pattern


@pytest.mark.parametrize(
    ("inputs", "folders", "expected"),
    [
        ([r"C:\x\a.png", r"D:\y\b.png"], [], ["a.png", "b.png"]),
        ([r"C:\x\a.png", r"D:\x\a.png"], [], [r"C\x\a.png", r"D\x\a.png"]),
        ([r"C:\x\s\a.png", r"D:\a.png"], [r"C:\x", "D:\\"], [r"s\a.png", "a.png"]),
        ([r"\\nas\my scans\a.png", r"\\?\C:\a.png"], [], [r"nas\my scans\a.png", r"C\a.png"]),
        ([r"C:\in\x\a.png", r"c:\IN\y\a.png"], [], [r"x\a.png", r"y\a.png"]),
    ],
)
def test_inputs_on_several_drives_get_names_of_their_own(inputs, folders, expected):
    paths, roots = ([PureWindowsPath(name) for name in names] for names in (inputs, folders))
    assert output_names(paths, roots, None) == expected


def test_a_path_that_begins_with_two_slashes_has_a_root_of_its_own_too(cli):
    scans("x/a.png", "y/b.png")
    cli("convert", "x/a.png", f"/{Path('y/b.png').absolute()}", "-o", "out", ok=True)
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.png", "b.png"]
