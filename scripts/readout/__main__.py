"""Generate damaged pages, train the readout on them, and write its weights."""

import argparse
from pathlib import Path

import numpy as np
import torch

from bopkit._runtime.threads import thread_count
from bopkit.restore.evidence import BLOCK, MEASURES
from scripts.training import train
from scripts.weights import export

from .examples import EXAMPLE, generate
from .model import Readout

SHIPPED = Path(__file__).parents[2] / "src/bopkit/restore/readout.npz"
BATCH, BLOCKS = 16, 4
# Exact measures of damage name the page that they come from, and would be learned by heart. So each
# gets noise: near, far, overall, among the print and in the cleanest part.
JITTER = torch.tensor([0.06, 0.1, 0.2, 0.14, 0.3]).repeat_interleave(MEASURES // 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--scratch", type=Path, default=Path("build"), help="9 GB of examples")
    parser.add_argument("--pages", type=int, default=760)
    parser.add_argument("--steps", type=int, default=45_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--without-recall", action="store_true", help="for the comparison")
    args = parser.parse_args()

    variant = "blind" if args.without_recall else "recall"
    stored = args.scratch / f"readout-{variant}-{args.seed}-{args.pages}.examples"
    if not stored.exists():
        args.scratch.mkdir(parents=True, exist_ok=True)
        generate(stored, args.pages, args.seed, with_recall=not args.without_recall)
    examples = np.memmap(stored, EXAMPLE, "r")

    torch.manual_seed(args.seed)
    torch.set_num_threads(thread_count())
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(args.seed)
    network = Readout().to(memory_format=torch.channels_last)

    def losses() -> torch.Tensor:
        batch = examples[rng.integers(len(examples), size=BATCH)]
        planes, damage, labels, weight = (torch.from_numpy(batch[f].copy()) for f in EXAMPLE.names)
        top, left = rng.integers(2, size=2)
        damage = damage[:, top : top + BLOCKS, left : left + BLOCKS]
        square = np.s_[
            ..., BLOCK * top : BLOCK * (top + BLOCKS), BLOCK * left : BLOCK * (left + BLOCKS)
        ]
        planes, labels = planes[square], labels[square]
        if rng.random() < 0.3:  # print in a mirror is new print
            planes, damage, labels = planes.flip(3), damage.flip(2), labels.flip(2)
        damage = damage.float() + JITTER * torch.randn(BATCH, 1, 1, MEASURES)
        return network(planes, damage, labels, weight)

    train(network, losses, args.steps, rate=0.003)
    export(network, args.output)


if __name__ == "__main__":
    main()
