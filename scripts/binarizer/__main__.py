"""Generate scans, train the network that finds ink on them and on real ones, and write it."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from bopkit._runtime.threads import thread_count
from bopkit.nn.layers import UNIT
from bopkit.scan.ink.network import input_planes
from scripts.training import train
from scripts.weights import export

from .examples import EXAMPLE, generate
from .model import InkNetwork
from .plates import SIDE

SHIPPED = Path(__file__).parents[2] / "src/bopkit/scan/ink/network.npz"
BATCH, CROP = 5, 224
INK_WEIGHT = 1.3  # ink that is missed is worse than paper that is inked


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real", type=Path, help="a folder of scans, each with NAME_gt.png")
    parser.add_argument("--output", type=Path, default=SHIPPED)
    parser.add_argument("--scratch", type=Path, default=Path("build"), help="13 GB of examples")
    parser.add_argument("--pages", type=int, default=3900)
    parser.add_argument("--steps", type=int, default=12_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    stored = args.scratch / f"binarizer-{args.seed}-{args.pages}.examples"
    if not stored.exists():
        args.scratch.mkdir(parents=True, exist_ok=True)
        generate(stored, args.pages, args.seed, args.real)
    examples = np.memmap(stored, EXAMPLE, "r")

    torch.manual_seed(args.seed)
    torch.set_num_threads(thread_count())
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(args.seed)
    network = InkNetwork().to(memory_format=torch.channels_last)

    def draw() -> tuple[np.ndarray, np.ndarray]:
        example = examples[rng.integers(len(examples))]
        top, left = rng.integers(SIDE - CROP - 1, size=2)
        square = np.s_[top : top + CROP + 2, left : left + CROP + 2]
        image, paper, by_edges, ink = (example[name][square].copy() for name in EXAMPLE.names[:4])
        return input_planes(image, paper, by_edges, int(example["enlargement"])), ink[1:-1, 1:-1]

    def losses() -> torch.Tensor:
        batch = zip(*(draw() for _ in range(BATCH)), strict=True)
        planes, ink = (torch.from_numpy(np.stack(each)) for each in batch)
        with torch.autocast("cpu", torch.bfloat16):
            odds = network(planes.permute(0, 3, 1, 2) / UNIT)
        loss = functional.binary_cross_entropy_with_logits
        return loss(odds.float(), ink.float(), pos_weight=torch.tensor(INK_WEIGHT))[None]

    train(network, losses, args.steps, rate=0.008)
    export(network, args.output)


if __name__ == "__main__":
    main()
