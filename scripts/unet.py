"""The network that `bopkit.nn.unet` runs, in torch."""

from torch import Tensor, nn
from torch.nn import functional

from bopkit.nn.unet import LEVELS


class UNet(nn.Module):
    def __init__(self, planes: int, stem: int, widths: tuple[int, ...], maps: int = 1) -> None:
        super().__init__()
        self.levels = LEVELS[: len(widths)]
        self.stem = nn.Conv2d(planes, stem, 4, stride=2)
        finer = stem
        for level, width in zip(self.levels, widths, strict=True):
            step = 1 if level == LEVELS[0] else 2
            self.add_module(f"to_{level}", nn.Conv2d(finer, width, step, stride=step))
            self.add_module(f"{level}_in", nn.Conv2d(width, width, 3, padding=1))
            self.add_module(f"{level}_out", nn.Conv2d(width, width, 3, padding=1))
            self.add_module(f"from_{level}", nn.Conv2d(width, finer, 1))
            finer = width
        self.bottom = nn.Conv2d(finer, finer, 3, padding=1)
        self.head = nn.Conv2d(stem, 16, 1)
        self.logits = nn.Conv2d(16, 4 * maps, 1)

    def forward(self, planes: Tensor) -> Tensor:
        """Log-odds as [example, map, y, x], for planes that have a margin of one pixel."""
        features = self.stem(planes).relu_()
        on_the_way_down = [features]
        for level in self.levels:
            features = self.get_submodule(f"to_{level}")(features).relu_()
            features = self._residual(f"{level}_in", features)
            on_the_way_down.append(features)
        features = self._residual("bottom", on_the_way_down.pop())
        for level in reversed(self.levels):
            passed_up = self.get_submodule(f"from_{level}")(
                self._residual(f"{level}_out", features)
            )
            if level != LEVELS[0]:
                passed_up = functional.interpolate(passed_up, scale_factor=2)
            features = on_the_way_down.pop() + passed_up
        return functional.pixel_shuffle(self.logits(self.head(features).relu_()), 2)

    def _residual(self, name: str, features: Tensor) -> Tensor:
        return features + self.get_submodule(name)(features).relu_()
