"""`binarize`'s mean F-measure on two DIBCO sets, beside Doxa's ISauvola."""

from pathlib import Path

import numpy as np
from PIL import Image

import bopkit

from .measuring import Bench, Missing, run_bopkit

SETS = ("2009", "2011-print")
METHODS = ("network", "edges")


def run(bench: Bench) -> None:
    print(f"{'':12}{'pages':>6}" + "".join(f"{name:>10}" for name in (*METHODS, "ISauvola")))
    for name in SETS:
        scans = [path for path in bench.files("dibco", name) if not path.stem.endswith("_gt")]
        means = np.mean([_f_measures(scan, bench.scratch / "out.png") for scan in scans], axis=0)
        print(f"{name:12}{len(scans):6}" + "".join(f"{mean:10.2f}" for mean in means), flush=True)


def _f_measures(scan: Path, output: Path) -> list[float]:
    truth = bopkit.read_page(scan.with_stem(f"{scan.stem}_gt"))
    peer, results = _isauvola(scan), []
    for method in METHODS:
        run_bopkit("binarize", scan, "-o", output, "--method", method)
        results.append(bopkit.read_page(output))
    return [200 * (ink & truth).sum() / (ink.sum() + truth.sum()) for ink in (*results, peer)]


def _isauvola(scan: Path) -> np.ndarray:
    try:
        from doxapy import Binarization
    except ImportError as error:
        raise Missing("doxapy is not installed") from error
    with Image.open(scan) as image:
        grey = np.array(image.convert("L"))
    method, result = Binarization(Binarization.Algorithms.ISAUVOLA), np.empty_like(grey)
    method.initialize(grey)
    method.to_binary(result)
    return result < 128
