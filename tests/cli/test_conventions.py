import io
import os
import re
import resource
import shutil
import signal
import struct
import subprocess
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
import typer
from PIL import Image

import bopkit
from bopkit.cli.app import app
from bopkit.io.streams import blaming
from scripts.synthetic.typesetting import text_page
from support import (
    BOPKIT,
    FROZEN,
    IMAGES,
    PASSWORD,
    ink,
    launch,
    number_of,
    numbered_page,
    photo,
    save,
)

pytestmark = pytest.mark.usefixtures("quick_keys")

# Every command that reads an image, with IN for that image and OUT for what it writes.
COMMANDS = [
    *(
        f"{name} IN -o OUT"
        for name in ("clean", "denoise", "binarize", "deskew", "crop", "convert")
    ),
    "morph erode IN -o OUT",
    "logic or IN good.png -o OUT",
    "logic or good.png IN -o OUT",
    "segment IN --picture OUT",
    "compare good.png IN -o OUT",
    "embed IN --text hi -o OUT",
    "extract IN -o OUT",
    "extract good.png --original IN -o OUT",
    "mark IN --for ann -o OUT",
    "trace IN --original cover.png --for ann",
    "trace good.png --original IN --for ann",
    "planes IN -o OUT",
    "orthonormalize IN -o OUT",
    "memory learn IN -o OUT",
    "info IN",
    "capacity IN",
    "analyze IN",
    "layers split IN -o masks",
    "memory recall glyphs.mem IN",
]
WRITERS = [command for command in COMMANDS if "OUT" in command]


def leaves(command, path=()):
    yield path
    for name, child in getattr(command, "commands", {}).items():
        yield from leaves(child, (*path, name))


@pytest.fixture
def run(cli):
    bopkit.embed(save(text_page()[:420], "cover.png"), b"hi", "good.png", password=PASSWORD)
    shutil.copy("good.png", "in.png")
    shutil.copy(FROZEN / "memories" / "glyphs.mem", ".")

    def call(command, source="in.png", output="out.png", *more):
        return cli(
            *[{"IN": source, "OUT": output}.get(word, word) for word in command.split()], *more
        )

    return call


def state():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("command", COMMANDS)
def test_bad_input_gets_one_line_and_writes_nothing(command, run):
    good = Path("good.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 900_000, 900_000) + good[24:29]
    absurd = good[:12] + header + zlib.crc32(header).to_bytes(4) + good[33:]
    files = {"empty.png": b"", "cut.png": good[:-300], "words.png": b"hello", "absurd.png": absurd}
    for name, content in files.items():
        Path(name).write_bytes(content)
    Path("folder.png").mkdir()
    before = state()
    for name in (*files, "folder.png", "missing.png"):
        run(command, name).fails(3, name)
    assert state() == before


@pytest.mark.parametrize("command", WRITERS)
def test_outputs_are_guarded(command, run):
    Path("out.png").write_bytes(b"precious")
    before = state()
    run(command).fails(4, "out.png", "--force")
    run(command, "in.png", "./in.png", "--force").fails(4, "in.png", "also an input")
    run(command, "in.png", "nowhere/out.png").fails(4, "nowhere/out.png")
    run(command, "in.png", "good.png/out.png").fails(4, "good.png/out.png")
    assert state() == before
    assert run(command, "in.png", "out.png", "--force").code == 0
    assert Path("out.png").read_bytes() != b"precious"


@pytest.mark.parametrize("path", list(leaves(typer.main.get_command(app))), ids=" ".join)
def test_every_help_has_an_example(path, cli):
    assert (
        f"Example:\n    {' '.join(['bopkit', *path])}" in cli(*path, "--help", ok=True).out.decode()
    )


@pytest.mark.parametrize("path", list(leaves(typer.main.get_command(app))), ids=" ".join)
def test_every_help_fits_80_columns_and_cuts_nothing_short(path, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = cli(*path, "--help", ok=True).out.decode()
    assert [line for line in text.splitlines() if len(line) > 80] == []
    assert not re.search(r"<[a-z]|\[\[", text)  # Python's types, and doubled brackets
    assert not re.search(r"^  [a-z]+  .*\.\.\.$", text, re.MULTILINE)


def first_screen(cli, monkeypatch, *command):
    monkeypatch.setenv("COLUMNS", "80")
    return cli(*command, "--help", ok=True).out.decode().splitlines()[:24]


def test_cleans_first_screen_has_its_common_use(cli, monkeypatch):
    lines = first_screen(cli, monkeypatch, "clean")
    assert "scans and photographs" in lines[2]
    assert sum(line.startswith("    bopkit clean ") for line in lines) == 3
    explained = re.findall(r"^  (-[\w-]+).*  \w", "\n".join(lines), re.MULTILINE)
    common = "-o --ocr --split --book --paper --drop-blank --report --force"
    assert set(common.split()) <= set(explained)
    assert {word for word in " ".join(lines[4:8]).split() if word[0] == "-"} <= set(explained)


def test_the_first_screen_names_the_three_jobs_over_their_commands(cli, monkeypatch):
    text = "\n".join(first_screen(cli, monkeypatch))
    assert "Clean bi-level images and scans:\n  clean " in text
    assert "Hide and find data:\n  embed " in text
    assert "Restore patterns from Boolean memory:\n  denoise " in text


def test_cleans_help_has_each_flag_once_in_a_small_group(cli):
    sections = cli("clean", "--help").out.decode().split("\n\n")
    groups = [re.findall(r"^  (?:-\w, )?(--[\w-]+)", each, re.MULTILINE) for each in sections]
    options = typer.main.get_command(app).commands["clean"].params
    flags = [option.opts[0] for option in options if option.param_type_name == "option"]
    assert sorted(flag for group in groups for flag in group) == sorted([*flags, "--help"])
    assert max(map(len, groups)) <= 8


@pytest.mark.parametrize(
    "command",
    [
        "embed IN --text hi --format png -o",
        "planes IN --format png -o",
        "segment IN -o",
        "orthonormalize IN -o",
        "memory learn IN -o",
        "convert IN -o out.png --report",
    ],
)
def test_a_name_that_ends_in_a_slash_never_becomes_a_file(command, run):
    before = state()
    run(f"{command} new/").fails(4, "new/", "folder")
    assert state() == before


def imported_by(*arguments):
    env = {"PYTHONPROFILEIMPORTTIME": "1", "BOPKIT_PASSWORD": "pässword"}
    said = launch(*arguments, env=env, check=True).stderr.decode()
    return {line.split()[-1] for line in said.splitlines()}


def test_help_imports_nothing_heavy():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & {"numba", "numpy", "skimage", "scipy", "PIL"}


@pytest.mark.parametrize("command", ["info", "extract -o -", "convert -o - --format tif"])
def test_light_commands_load_neither_the_compiler_nor_the_pdf_libraries(command):
    imported = imported_by(*command.split(), FROZEN / "stego" / "grey.png")
    assert "numpy" in imported
    assert not imported & {"numba", "scipy", "pikepdf", "pypdfium2"}


def test_version_completion_and_usage_errors(cli):
    assert cli("--version").out.decode() == f"bopkit {bopkit.__version__}\n"
    completing = {
        "_BOPKIT_COMPLETE": "complete_bash",
        "COMP_WORDS": "bopkit den",
        "COMP_CWORD": "1",
    }
    assert launch(env=completing).stdout.split() == [b"denoise"]
    cli("denoise", "a.png").fails(2, "--output")
    cli("embed", "a.png", "b", "-o", "c.png", "--password", "x").fails(2, "--password")
    cli("convert", "a.png", "-o", "-", "--json").fails(2, "standard output")


def test_a_decoders_error_without_words_gets_no_empty_brackets():
    with pytest.raises(bopkit.InputError, match=r"^a: damaged or unsupported$"), blaming("a"):
        raise EOFError


def test_names_stay_text_in_messages(cli):
    cli("info", "[bold]a\x1b[2J\n\u202e.png").fails(3, r"[bold]a\x1b[2J\n\u202e.png")


def test_a_file_size_limit_leaves_no_partial_file(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))

    done = launch("convert", IMAGES / "cat.png", "-o", tmp_path / "cat.bmp", preexec_fn=limit)
    assert (done.returncode, done.stderr.count(b"\n")) == (4, 1)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", [["convert", "-o", "-"], ["info"]])
def test_a_closed_pipe_ends_quietly_and_a_full_one_clearly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*BOPKIT, *arguments, IMAGES / "cat.png"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    if Path("/dev/full").exists():
        with Path("/dev/full").open("wb") as full:
            done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE)
        assert (done.returncode, done.stderr.count(b"\n")) == (4, 1)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_leaves_nothing_under_the_final_name(how, tmp_path):
    Image.fromarray(np.tile(photo(), (9, 9, 1))).save(tmp_path / "in.bmp")
    (tmp_path / "out").mkdir()
    command = [*BOPKIT, "convert", *[tmp_path / "in.bmp"] * 500, "-o", tmp_path / "out" / "all.pdf"]

    def listen():  # a shell starts background jobs deaf to Ctrl-C
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=listen) as process:
        while not list((tmp_path / "out").iterdir()) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(how)
        said = process.stderr.read()
    left = [path.name for path in (tmp_path / "out").iterdir()]
    if how == signal.SIGKILL:
        assert [name.endswith(".part") for name in left] == [True]
    else:
        assert (process.returncode, said, left) == (130, b"bopkit: interrupted\n", [])


@pytest.mark.parametrize("again", ["out.png", "./out.png", "link.png", "hard.png"])
@pytest.mark.parametrize(
    "command",
    [
        "embed cat.png --text hi -o out.png --diff",
        "embed cat.png --text hi --robust -o out.png --diff",
        "segment cat.png -o out.png --picture",
        "clean cat.png -o out.png --report",
        "denoise cat.png -o out.png --diff",
        "denoise cat.png -o other.png --report out.png --diff",
    ],
)
def test_two_outputs_may_not_be_one_file(command, again, cli):
    Path("cat.png").symlink_to(IMAGES / "cat.png")
    Path("out.png").write_bytes(b"mine")
    Path("link.png").symlink_to("out.png")
    Path("hard.png").hardlink_to("out.png")
    cli(*command.split(), again, "--force").fails(2, "two outputs")
    assert Path("out.png").read_bytes() == b"mine"


@pytest.mark.parametrize("flag", ["--force", "--resume"])
def test_a_batchs_outputs_may_be_hard_links_of_each_other(flag, cli):
    Path("out").mkdir()
    save(numbered_page(0), "out/1.png")
    Path("out/2.png").hardlink_to("out/1.png")
    inputs = [save(numbered_page(number), f"{number}.png") for number in (1, 2, 3)]
    cli("convert", *inputs, "-o", "out", flag, ok=True)
    numbers = [number_of(ink(Path("out", name))) for name in inputs]
    assert numbers == ([1, 2, 3] if flag == "--force" else [0, 0, 3])

    Path("report.html").hardlink_to("out/2.png")
    cli("convert", *inputs, "-o", "out", flag, "--report", "report.html").fails(2, "two outputs")
    Path("out/2.png").unlink()
    Path("out/2.png").symlink_to("1.png")
    cli("convert", *inputs, "-o", "out", flag).fails(2, "2.png", "two outputs")


def test_two_outputs_may_not_be_one_stream():
    stream = io.BytesIO()
    with pytest.raises(bopkit.UsageError, match="two outputs"):
        bopkit.embed(IMAGES / "cat.png", b"hi", stream, diff=stream, password="x")
    with pytest.raises(bopkit.UsageError, match="two outputs"):
        bopkit.clean_files(IMAGES / "cat.png", stream, report=stream)
