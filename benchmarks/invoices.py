"""The words of an invoice that can be read in a phone's photograph of it, and not in its PDF."""

import json

import numpy as np

from .measuring import Bench, run_bopkit
from .reading import as_seen, counted_words, legible


def run(bench: Bench) -> None:
    pdf, figures = bench.scratch / "out.pdf", []
    print(f"{'':36}{'lost':>7}{'PDF over JPEG':>15}")
    for photo in bench.files("real", "invoices"):
        if photo.suffix != ".jpg":
            continue
        transcript = photo.with_name(photo.name.partition("_")[0] + ".json")
        printed = counted_words([word["text"] for word in json.loads(transcript.read_text())])
        run_bopkit("clean", photo, "-o", pdf)
        lost = legible(printed, as_seen(photo)) - legible(printed, as_seen(pdf))
        figures.append((lost.total() / printed.total(), pdf.stat().st_size / photo.stat().st_size))
        _show(photo.name, *figures[-1])
    _show("mean", *np.mean(figures, axis=0))
    _show("worst", *np.max(figures, axis=0))


def _show(name: str, lost: float, size: float) -> None:
    print(f"{name:36}{lost:7.1%}{size:15.2f}", flush=True)
