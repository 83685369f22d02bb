"""What a search misses in the PDFs of real receipts and invoices, beside OCRmyPDF's.

A word of three or more characters is found if it is anywhere in the text that poppler extracts.
Each page is a command of its own, so the time includes starting up. All the PDFs are PDF/A.
"""

import json
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .measuring import BOPKIT, Bench, process_cost, program, run_bopkit
from .public_data import Missing
from .reading import as_seen, counted_words, legible

LYING_OPEN = ("perspective", "curled", "fewfold")  # of the invoices; the others are crumpled


def run(bench: Bench) -> None:
    receipts = [path for path in bench.files("real", "receipts") if path.suffix == ".jpg"]
    photos = [path for path in bench.files("real", "invoices") if path.suffix == ".jpg"]
    invoices = [path for path in photos if path.name.split("_")[1] in LYING_OPEN]
    commands = {
        "bopkit, RapidOCR": partial(_bopkit, "rapidocr"),
        "bopkit, Tesseract": partial(_bopkit, "tesseract"),
        "OCRmyPDF": _ocrmypdf,
        "OCRmyPDF, cleaning": partial(_ocrmypdf, "--deskew", "--clean", "--optimize", "2"),
    }
    for name, pages in (("receipts", receipts), ("invoices", invoices)):
        print(f"{f'{len(pages)} {name}':20}{'missed':>9}{'numbers':>9}{'kB':>9}{'seconds':>9}")
        for label, command in commands.items():
            _measure(label, command, pages, bench.scratch / "out.pdf")
    for command in ("convert", "clean"):
        _measure_least_size(command, receipts + invoices, bench.scratch / "out.pdf")


def _bopkit(engine: str, page: Path, output: Path) -> list[object]:
    reading = "--ocr", "eng", "--ocr-engine", engine
    return [BOPKIT, "clean", page, "-o", output, *reading, "--pdfa", "--force"]


def _ocrmypdf(*arguments: object) -> list[object]:
    command = Path(sys.executable).with_name("ocrmypdf")
    if not command.exists():
        raise Missing("ocrmypdf is not installed")
    return [command, "--image-dpi", "300", "--output-type", "pdfa", *arguments]


def _measure(label: str, command: Callable, pages: list[Path], output: Path) -> None:
    printed, missed, size, seconds = Counter(), Counter(), 0, 0.0
    for page in pages:
        seconds += process_cost(*command(page, output), repeats=1).seconds
        size += output.stat().st_size
        words = counted_words(_transcript(page))
        printed += words
        missed += words - _found(words, output)
    numbers = [word for word in printed if any(map(str.isdigit, word))]
    of_numbers = sum(missed[word] for word in numbers) / sum(printed[word] for word in numbers)
    shares = f"{missed.total() / printed.total():9.1%}{of_numbers:9.1%}"
    print(
        f"{label:20}{shares}{size / len(pages) / 1000:9.0f}{seconds / len(pages):9.1f}", flush=True
    )


def _measure_least_size(command: str, pages: list[Path], output: Path) -> None:
    """What RapidOCR reads in the picture of a PDF, as it is and at the least `--max-size`."""
    printed, sizes, missed = 0, [0, 0], [0, 0]
    for page in pages:
        words = counted_words(_transcript(page))
        printed += words.total()
        refused = [BOPKIT, command, page, "-o", output, "--force", "--max-size", "1"]
        message = subprocess.run(refused, capture_output=True, text=True).stderr
        least = re.search(r"needs ([\d,]+) bytes", message)[1].replace(",", "")
        for column, limit in enumerate([[], ["--max-size", least]]):
            run_bopkit(command, page, "-o", output, *limit)
            sizes[column] += output.stat().st_size / len(pages) / 1000
            missed[column] += (words - legible(words, as_seen(output))).total()
    shares = " and ".join(f"{count / printed:.1%}" for count in missed)
    print(f"{command}, as it is and least: {sizes[0]:.0f} and {sizes[1]:.0f} kB, {shares} missed")


def _transcript(page: Path) -> list[str]:
    if page.parent.name == "receipts":  # each row has the eight numbers of a box first
        return [row.split(",", 8)[-1] for row in page.with_suffix(".csv").read_text().splitlines()]
    words = json.loads(page.with_name(page.name.partition("_")[0] + ".json").read_text())
    return [word["text"] for word in words]


def _found(words: Counter[str], pdf: Path) -> Counter[str]:
    text = subprocess.check_output([program("pdftotext"), "-layout", pdf, "-"], text=True)
    squeezed = re.sub(r"[^\S\n]", "", text.casefold())
    return Counter({word: squeezed.count(word) for word in words})
