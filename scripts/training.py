"""The optimiser and the loop that all the networks are trained with."""

import time
from collections.abc import Callable

import torch
from torch import Tensor, nn

from bopkit.nn.layers import LARGEST_WEIGHT

REPORT_EVERY = 500


def train(network: nn.Module, losses: Callable[[], Tensor], steps: int, rate: float) -> None:
    """Minimise the sum of `losses`, which draws a new batch each time that it is called."""
    matrices = [p for p in network.parameters() if p.ndim > 1 and len(p) > 2]
    others = [p for p in network.parameters() if not any(p is m for m in matrices)]
    optimisers = [_Muon(matrices, rate), torch.optim.Adam(others, rate / 4, betas=(0.9, 0.99))]

    def pace(step: int) -> float:
        return min((step + 1) / 100, 1, (steps - step) / (0.7 * steps))

    schedules = [torch.optim.lr_scheduler.LambdaLR(optimiser, pace) for optimiser in optimisers]
    recent, start = [], time.perf_counter()
    for step in range(1, steps + 1):
        parts = losses()
        network.zero_grad()
        parts.sum().backward()
        nn.utils.clip_grad_norm_(network.parameters(), 0.2)
        for stepper in (*optimisers, *schedules):
            stepper.step()
        with torch.no_grad():
            for parameter in network.parameters():
                parameter.clamp_(-LARGEST_WEIGHT, LARGEST_WEIGHT)
        recent.append(parts.detach())
        if step % REPORT_EVERY == 0 or step == steps:
            means = " ".join(f"{mean:.5f}" for mean in torch.stack(recent).mean(dim=0))
            print(f"step {step}: loss {means}, {time.perf_counter() - start:.0f} s", flush=True)
            recent.clear()


class _Muon(torch.optim.Optimizer):
    """Momentum whose steps are orthogonalised. torch's own takes no convolution kernels."""

    def __init__(self, parameters: list[Tensor], rate: float) -> None:
        super().__init__(parameters, {"lr": rate})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for parameter in group["params"]:
            momentum = self.state[parameter].setdefault("momentum", torch.zeros_like(parameter))
            momentum.lerp_(parameter.grad, 0.05)
            move = parameter.grad.lerp(momentum, 0.95).flatten(1)
            move /= move.norm() + 1e-12
            for _ in range(5):  # Newton-Schulz: pushes every singular value towards one
                gram = move @ move.T
                move = 3.4445 * move + (-4.775 * gram + 2.0315 * gram @ gram) @ move
            parameter.mul_(1 - 0.01 * group["lr"]).sub_(group["lr"] * move.view(parameter.shape))
