"""Like things have like names: across the commands, and between a command and its function."""

import inspect
import re
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
import typer

import bopkit
from bopkit.cli.app import app
from scripts.python_reference import documented_objects
from support import IMAGES, PASSWORD, ROOT, ink, numbered_page, save

pytestmark = pytest.mark.usefixtures("quick_keys")


def commands_below(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_below(command, f"{name} ")
        else:
            yield prefix + name, command


COMMANDS = dict(commands_below(typer.main.get_command(app)))


def options_of(name):
    options = (each for each in COMMANDS[name].params if each.param_type_name == "option")
    return {option.opts[0]: option for option in options}


@pytest.mark.parametrize("name", ["denoise", "binarize", "deskew", "crop", "morph", "logic"])
def test_every_command_on_pages_has_the_flags_of_a_batch(name):
    shared = "--output --format --jbig2 --force --resume --jobs --scheduler --report --json"
    for flag in shared.split():
        own, cleans = options_of(name)[flag], options_of("clean")[flag]
        assert (own.opts, own.metavar, own.help) == (cleans.opts, cleans.metavar, cleans.help)


@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("clean", bopkit.clean_files),
        ("convert", bopkit.convert),
        ("embed", bopkit.embed),
        ("mark", bopkit.mark),
        ("trace", bopkit.trace),
        ("analyze", bopkit.analyze),
        ("analyze", bopkit.analyze_files),
        ("layers merge", bopkit.merge_layers),
    ],
)
def test_each_flag_is_a_keyword_of_the_function(name, function):
    renamed = {"--scheduler": "executor", "--password-file": "password", "--for": "names"}
    if name == "embed":
        renamed["--text"] = "secret"
    flags = options_of(name).keys() - {"--json"}
    keywords = {renamed.get(flag, flag[2:].replace("-", "_")) for flag in flags}
    assert keywords <= inspect.signature(function).parameters.keys()


def test_the_docs_give_each_commands_function():
    page = (ROOT / "docs" / "python.md").read_text()
    table = page.partition("## Commands and their functions")[2].partition("\n## ")[0]
    rows = dict(re.findall(r"^\| `([a-z ]+)` \| (.*?) \|", table, re.MULTILINE))
    assert rows.keys() == COMMANDS.keys() - {"ui"}
    for name in re.findall(r"`([\w.]+)`", " ".join(rows.values())):
        assert callable(attrgetter(name)(bopkit))


def test_an_editor_can_show_every_keyword():
    open_ended = [
        name
        for name, value in documented_objects().items()
        if inspect.isroutine(value) and inspect.getfullargspec(inspect.unwrap(value)).varkw
    ]
    assert open_ended == ["bopkit.core.NTupleClassifier.set_params"]  # scikit-learn's protocol


def test_a_misspelt_keyword_of_clean_files_gets_its_spelling():
    with pytest.raises(bopkit.UsageError, match=r"no option 'color'; did you mean 'colour'\?$"):
        bopkit.clean_files("a.png", "b.png", color="bw")
    with pytest.raises(bopkit.UsageError, match=r"no option 'zzz'$"):
        bopkit.clean_files("a.png", "b.png", zzz=1)


def test_the_message_of_embed_is_not_under_the_heading_for_ocr(cli):
    assert b"Reading:" not in cli("embed", "--help").out


@pytest.fixture
def scans(cli):
    Path("in").mkdir()
    return [save(numbered_page(number), f"in/{number}.png") for number in (1, 2)]


def test_logic_runs_as_a_batch(cli, scans):
    command = ("logic", "xor", "in", save(numbered_page(3), "form.png"), "-o", "out", "--json")
    assert cli(*command, "-j", 1, "--report", "r.html", ok=True).json()["written"] == 2
    assert np.array_equal(ink("out/2.png"), numbered_page(2) ^ numbered_page(3))
    assert Path("r.html").exists()
    Path("out/1.png").unlink()
    again = cli(*command, "--resume", ok=True).json()
    assert (again["written"], again["skipped"]) == (1, 1)


@pytest.mark.parametrize("outputs", ["-o form.png", "-o out.png --report form.png"])
@pytest.mark.parametrize("flag", ["--force", "--resume"])
def test_logic_never_replaces_its_other_page(outputs, flag, cli, scans):
    save(numbered_page(3), "form.png")
    cli("logic", "or", scans[0], "form.png", *outputs.split(), flag).fails(4, "also an input")
    assert np.array_equal(ink("form.png"), numbered_page(3))


def test_convert_resumes_and_reports_as_its_command_does(scans):
    bopkit.convert(scans[0], "out/", format="tif", jobs=1)
    with ThreadPoolExecutor(1) as pool:
        done = bopkit.convert("in", "out/", format="tif", resume=True, executor=pool, report="r")
    assert [result.status for result in done.files] == ["skipped", "written"]
    assert "<html" in Path("r").read_text()


def test_extract_gives_a_message_as_json(cli):
    bopkit.embed(IMAGES / "cat.png", "à midi", "s.png", password=PASSWORD)
    facts = {"name": "", "payload_bytes": 7, "is_text": True, "is_folder": False}
    facts["made_by"] = "bopkit"
    assert cli("extract", "s.png", "--json").json() == facts | {"output": None, "text": "à midi"}
    written = cli("extract", "s.png", "-o", "m.txt", "--json").json()
    assert written == facts | {"output": "m.txt", "text": None}
    assert Path("m.txt").read_bytes() == "à midi".encode()
    cli("extract", "s.png", "-o", "-", "--json").fails(2, "standard output")


@pytest.mark.parametrize("name", ["plan.bin", "../plan.bin", "-"])
def test_extract_says_in_json_where_a_file_went(name, cli):
    bopkit.embed(IMAGES / "cat.png", bopkit.Secret(b"\xff\0", name), "s.png", password=PASSWORD)
    found = cli("extract", "s.png", "--json", ok=True).json()
    assert (found["name"], found["text"]) == (name, None)
    assert Path(found["output"]).parent == Path()
    assert Path(found["output"]).read_bytes() == b"\xff\0"


def test_recall_takes_a_format_as_other_writers_do(cli):
    glyph = np.tri(8, dtype=bool)
    bopkit.GlyphMemory([glyph], ["slope"]).save("m")
    recall = ("memory", "recall", "m", save(glyph, "g.png"), "-o")
    cli(*recall, "out/", "--format", "pbm", ok=True)
    assert np.array_equal(ink("out/g.pbm"), glyph)
    assert cli(*recall, "-", "--format", "pbm", ok=True).out == Path("out/g.pbm").read_bytes()
    row = cli(*recall, "-", "--format", "csv", ok=True).out.decode()
    assert np.array_equal(np.loadtxt([row], delimiter=","), glyph.ravel())
    for output, format in (("a.csv", "png"), ("a.png", "csv"), ("a.png", "pbm")):
        cli(*recall, output, "--format", format).fails(4, "disagrees")
