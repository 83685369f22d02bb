"""The first look at a grey or colour scan, which binarizing and all that follows it share."""

from dataclasses import dataclass
from typing import Self

from bopkit._runtime.threads import once
from bopkit.core.bits import Bits
from bopkit.scan.ground import Ground, find_ground, lighter_than_ground
from bopkit.scan.light.field import Light, evened, find_light
from bopkit.scan.rasters import Samples


@dataclass(frozen=True, eq=False)
class Survey:
    light: Light
    image: Samples
    """The scan with its light evened."""
    enlargement: int
    """How many times the scan was enlarged."""

    @classmethod
    def of(cls, scan: Samples, enlargement: int = 1) -> Self:
        light = find_light(scan)
        return cls(light, evened(scan, light.colour, light.cell), enlargement)

    @property
    @once
    def ground(self) -> Ground:
        return find_ground(self.image)

    @property
    @once
    def lighter(self) -> Bits | None:
        """Where there may be light print."""
        return lighter_than_ground(self.image, self.ground)
