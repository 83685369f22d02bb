"""Measure bopkit beside its peers. docs/benchmarks.md describes each method."""

import argparse
import importlib
import tempfile
from pathlib import Path

from .measuring import Bench
from .public_data import Missing, data_folder

SPEED = (
    *("engine", "morphology", "commands", "flattening", "batches", "scaling", "stages"),
    *("networks", "libraries", "compression", "jbig2", "release", "ui"),
)
QUALITY = (
    *("restoration", "ablation", "digits", "ocr", "patterns", "inpainting"),
    *("search", "invoices", "real_pages", "dibco", "words", "marks", "pictures"),
    *("phone", "sheets", "orientation", "pdf"),
    *("hiding", "detectability", "robustness", "tracing", "analysis"),
    *("completion", "classification"),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {SPEED} (the default) and {QUALITY}")
    args = parser.parse_args()
    if unknown := set(args.names) - {*SPEED, *QUALITY}:
        parser.error(f"there is no benchmark {unknown.pop()}")
    for name in args.names or SPEED:
        print(f"\n## {name}", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            try:
                module = importlib.import_module(f"benchmarks.{name}")
                module.run(Bench(data_folder(), Path(scratch)))
            except Missing as reason:
                print(f"skipped: {reason}")


if __name__ == "__main__":
    main()
