"""Generate pages, cut glyphs from them, and write the memory that tells which way up they are."""

import argparse
from pathlib import Path

import numpy as np

from .examples import example
from .learning import learn, page_examples

SHIPPED = Path(__file__).parents[2] / "src/bopkit/scan/upright/glyphs.npz"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--pages", type=int, default=8000)
    parser.add_argument("--shapes", type=int, default=12_288)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    pages = [
        page_examples(*example(np.random.default_rng([args.seed, number])))
        for number in range(args.pages)
    ]
    learn(np.random.default_rng(args.seed), pages, args.shapes).save(args.output)
    print(f"{sum(len(page.keys) for page in pages)} glyphs, {args.output.stat().st_size} bytes")


if __name__ == "__main__":
    main()
