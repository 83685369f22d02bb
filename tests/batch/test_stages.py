"""A batch carries whatever pages the stages make, and knows no stage or format by name."""

import re
from pathlib import Path

import pytest

import bopkit
from bopkit._runtime.remarks import Remark
from bopkit.batch.options import Options
from bopkit.batch.runner import run
from support import ROOT, number_of, numbered_page, save

pytestmark = pytest.mark.usefixtures("cli")


def repeat_by_number(page):
    """Drops page 0, keeps page 1, and makes two pages of page 2."""
    return [page.noted(Remark("turned", f"copy {copy}")) for copy in range(number_of(page.ink))]


def add_ten(page):
    return [page.retouched(numbered_page(number_of(page.ink) + 10))]


def scans(*numbers):
    return [save(numbered_page(number), f"{number}.png") for number in numbers]


@pytest.mark.parametrize("output", ["out.pdf", "out.tif"])
def test_a_stage_may_drop_and_split_pages_and_later_stages_see_each(output):
    summary = run([repeat_by_number, add_ten], scans(0, 1, 2), output, Options(report="r.html"))
    assert list(map(number_of, bopkit.read_pages(output))) == [11, 12, 12]
    pages = [(page.source, *page.notes) for page in summary.files[0].pages]
    assert pages == [("1.png", "copy 0"), ("2.png", "copy 0"), ("2.png", "copy 1")]
    assert Path("r.html").read_text().count("<section>") == 3


@pytest.mark.parametrize(
    ("number", "output", "reason"),
    [
        (2, "out.png", "became 2 pages"),
        (0, "out.png", "became 0"),
        (0, "out.pdf", "no page is left"),
    ],
)
def test_pages_that_do_not_suit_their_output_are_refused(number, output, reason):
    with pytest.raises(bopkit.OutputError, match=reason):
        run([repeat_by_number], scans(number), output, Options())
    assert not Path(output).exists()


def test_a_page_in_its_own_pdf_is_dropped_and_split_too():
    bopkit.convert(scans(0, 1, 2), "in.pdf")
    run([repeat_by_number, add_ten], ["in.pdf"], "out.pdf", Options()).check()
    assert list(map(number_of, bopkit.read_pages("out.pdf"))) == [11, 12, 12]


def test_a_resumed_run_keeps_the_pages_and_remarks_of_a_split(monkeypatch):
    inputs = scans(2, 0, 3)
    stages, options = [repeat_by_number], Options(resume=True, jobs=1)

    def interrupt_at_the_last(done, total):
        if done == total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(stages, inputs, "out.pdf", Options(resume=True, on_progress=interrupt_at_the_last))
    monkeypatch.setattr("bopkit.batch.feeding.run_job", None)
    (result,) = run(stages, inputs, "out.pdf", options).files
    assert list(map(number_of, bopkit.read_pages("out.pdf"))) == [2, 2, 3, 3, 3]
    assert [page.notes for page in result.pages[:2]] == [("copy 0",), ("copy 1",)]


def test_the_batch_names_no_format_and_no_stage():
    sources = [path.read_text() for path in (ROOT / "src/bopkit/batch").glob("*.py")]
    code = re.sub(r"^ *>>> .*", "", "".join(sources), flags=re.MULTILINE)
    assert len(sources) > 5
    assert re.findall(r"(?i)pdf|tiff|skew|binariz|denois", code) == []
