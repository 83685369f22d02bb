import os
import re
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import bopkit
from bopkit.batch import writing
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import text_page
from support import ink, number_of, numbered_page, program, save


def scans(*names):
    for number, name in enumerate(names):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        save(numbered_page(number), name)


def listing(folder):
    return sorted(
        str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file()
    )


def numbers(path):
    return list(map(number_of, bopkit.read_pages(path)))


def test_page2_comes_before_page10_from_a_folder_and_from_a_shell(cli):
    scans("in/page.png", "in/Page2.TIF", "in/page10.bmp", "in/sub/page1.png")
    Path("in/notes.txt").write_text("no image")
    assert "notes.txt" in cli("convert", "in", "-o", "a.pdf", ok=True).err
    assert numbers("a.pdf") == [0, 1, 2, 3]
    scans("p1.png", "p2.png", "p10.png")
    cli("convert", "p1.png", "p10.png", "p2.png", "-o", "b.pdf")
    cli("convert", "p2.png", "p10.png", "p1.png", "-o", "c.pdf")
    assert (numbers("b.pdf"), numbers("c.pdf")) == ([0, 1, 2], [1, 2, 0])


def test_two_inputs_never_share_an_output(cli):
    scans("x/a.png", "x/a.tif", "x/A.bmp", "y/a.png", "y/b.png")
    cli("convert", "x", "y", "-o", "out", "--format", "pbm", ok=True)
    assert len({name.casefold() for name in listing("out")}) == 5
    assert "b.pbm" in listing("out")
    assert sorted(number_of(ink(Path("out", name))) for name in listing("out")) == [0, 1, 2, 3, 4]


def test_pages_that_cannot_share_a_file_are_numbered_or_refused(cli):
    scans("1.png", "2.png")
    cli("convert", "1.png", "2.png", "-o", "two.tif")
    cli("convert", "two.tif", "-o", "one.png").fails(4, "two.tif has 2")
    cli("convert", "two.tif", "-o", "out/", "--format", "png", ok=True)
    assert listing("out") == ["two-0001.png", "two-0002.png"]


@pytest.mark.parametrize("output", ["out", "out.pdf"])
def test_one_bad_file_is_reported_and_the_others_go_on(output, cli):
    scans("in/1.png", "in/2.png", "in/3.png")
    Path("in/2.png").write_bytes(b"")
    done = cli("clean", "in", "-o", output, "--json")
    assert (done.code, done.json()["pages"]) == (7, 2)
    assert [e for each in done.json()["files"] for e in each["errors"]] == [
        "in/2.png: the file is empty"
    ]
    assert listing("out") == ["1.png", "3.png"] if output == "out" else len(numbers(output)) == 2


class Interrupting:
    """A step that records its pages, and is interrupted at one of them."""

    seen, stop_at = [], None

    def __call__(self, page):
        if number_of(page) == Interrupting.stop_at:
            raise KeyboardInterrupt
        Interrupting.seen.append(number_of(page))
        return page


@pytest.mark.parametrize("output", ["out", "out.pdf", "out.tif"])
def test_an_interrupted_run_resumes_without_redoing_work(output, cli, monkeypatch):
    scans(*(f"in/{number}.png" for number in range(6)))
    monkeypatch.setattr(Interrupting, "stop_at", 5)
    with pytest.raises(KeyboardInterrupt):
        bopkit.process("in", output, Interrupting(), jobs=1, resume=True)
    assert not Path(output).is_file()
    monkeypatch.setattr(Interrupting, "stop_at", None)
    monkeypatch.setattr(Interrupting, "seen", [])
    bopkit.process("in", output, Interrupting(), resume=True).check()
    assert Interrupting.seen == [5]
    if output == "out":
        assert len(listing("out")) == 6
        cli("convert", "in", "-o", "out").fails(4, "--resume")
    else:
        bopkit.convert("in", f"whole-{output}")
        assert Path(output).read_bytes() == Path(f"whole-{output}").read_bytes()
        assert not list(Path().glob(".*"))


def test_memory_does_not_grow_with_the_number_of_pages(cli):
    peaks = []
    for count in (2, 10, 100):  # the first run imports
        Path(f"{count}").mkdir()
        for number in range(count):
            save(text_page(), f"{count}/{number}.pbm")
        tracemalloc.start()
        bopkit.process(f"{count}", f"{count}.pdf", np.copy, jobs=1, report=f"{count}.html")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_a_full_disk_fails_one_file_and_leaves_no_part_of_it(cli, monkeypatch):
    scans("in/1.png", "in/2.png")
    real = writing.assemble

    def fills_up(*arguments, **options):
        real(*arguments, **options)
        monkeypatch.setattr(writing, "assemble", real)
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writing, "assemble", fills_up)
    assert "out/1.png: No space" in cli("convert", "in", "-o", "out", ok=False).err
    assert listing("out") == ["2.png"]


def test_the_report_in_a_browser_has_the_most_changed_first_and_names_as_text(cli):
    browser, markup = program("chromium"), "<img src=x onerror=\"document.title='run'\">&amp;.png"
    Path("in").mkdir()
    for name, rate in (("clean.png", 0), (markup, 0.01), ("worst.png", 0.05)):
        save(flips(text_page(), rate), f"in/{name}")
    cli("denoise", "in", "-o", "out", "--report", "report.html", ok=True)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        "--user-data-dir=profile",
    ]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [browser, *flags, "--dump-dom", Path("report.html").absolute().as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    as_text = "in/&lt;img src=x onerror=\"document.title='run'\"&gt;&amp;amp;.png"
    assert re.findall("<h2>(.*?)</h2>", dom) == ["in/worst.png", as_text, "in/clean.png"]
    assert dom.count("<img") == dom.count('<img alt="" src="data:image/png') == 9
