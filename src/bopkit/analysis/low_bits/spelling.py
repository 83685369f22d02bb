"""Layouts as zsteg spells them, such as b1,rgb,lsb,xy."""

import re

from bopkit.analysis.low_bits.layouts import STORED_BYTES, Layout, Raster, low_planes
from bopkit.errors import UsageError

BYTES = "*"
"""As the channels of a layout, the bytes of each row as they are stored."""

# zsteg's lsb fills each byte from its high bit, and its msb from the low one.
_FILLS = {"lsb": False, "msb": True}
_BITS = re.compile(r"b(\d+)(p?)|(\d)b(p?)")
_DEPTHS = re.compile(r"(?:[rgba][1-8])+")
_CHANNELS = re.compile(r"[rgbalicmyk]{1,8}")
_ORDER = re.compile(r"[xb]y|y[xb]", re.IGNORECASE)


def parse_layout(spelling: str) -> Layout:
    """Its parts may come in any order. Those of b1,rgb,lsb,xy may be left out."""
    if not isinstance(spelling, str):
        raise UsageError(f"a layout is text such as b1,rgb,lsb,xy, not {type(spelling).__name__}")
    layout, is_aligned = Layout("rgb"), False
    for part in map(str.strip, spelling.split(",")):
        if part in _FILLS:
            layout = layout._replace(low_bit_first=_FILLS[part])
        elif part in ("prime", "even", "odd"):
            layout = layout._replace(pixel_set=part)
        elif (bits := _BITS.fullmatch(part)) and (planes := _planes(bits[1] or bits[3])):
            layout, is_aligned = layout._replace(planes=planes), bool(bits[2] or bits[4])
        elif _ORDER.fullmatch(part):
            layout = layout._replace(order=part)
        elif _DEPTHS.fullmatch(part):
            layout = layout._replace(channels=part[::2], depths=tuple(map(int, part[1::2])))
        elif _CHANNELS.fullmatch(part):
            layout = layout._replace(channels=part, depths=())
        else:
            raise UsageError(
                f"the layout {spelling}: '{part}' is no part of one such as b1,rgb,lsb,xy"
            )
    if "b" in layout.order.lower():
        return layout._replace(
            channels=BYTES, depths=(), order=layout.order.replace("b", "x").replace("B", "X")
        )
    if is_aligned and not layout.depths:
        layout = _aligned(layout)
    return layout._replace(planes=low_planes(max(layout.depths))) if layout.depths else layout


def spelled(raster: Raster, layout: Layout) -> str | None:
    """None where it has no spelling: in a palette, for one, or from a later sample."""
    is_in_order = list(layout.planes) == sorted(layout.planes, reverse=True)
    is_stored = raster.name == STORED_BYTES
    if layout.skipped or not is_in_order or (raster.name and not is_stored):
        return None
    mask = sum(1 << plane for plane in layout.planes)
    bits = len(layout.planes) if layout.planes == low_planes(len(layout.planes)) else f"{mask:b}"
    parts = [f"b{bits}", layout.channels]
    if layout.depths:
        parts = ["".join(map("{}{}".format, layout.channels, layout.depths))]
    parts += ["msb" if layout.low_bit_first else "lsb", layout.order, layout.pixel_set]
    if is_stored:
        parts[1], parts[3] = "", "bY"
    return ",".join(filter(None, parts))


def _planes(digits: str) -> tuple[int, ...]:
    """One digit is a number of low bits, and more are a mask. Empty if it is neither."""
    if len(digits) == 1:
        return low_planes(int(digits)) if int(digits) <= 8 else ()
    if len(digits) > 8 or set(digits) - {"0", "1"}:
        return ()
    return tuple(plane for plane in low_planes(8) if int(digits, 2) >> plane & 1)


def _aligned(layout: Layout) -> Layout:
    """Each pixel gives one byte: the channel that completes it gives only what that needs."""
    depth = len(layout.planes)
    whole, rest = divmod(8, depth)
    depths = (depth,) * whole + (rest,) * bool(rest)
    if not rest:
        return layout
    if len(depths) != len(layout.channels):
        raise UsageError(f"b{depth}p makes a byte of {len(depths)} channels; name so many")
    return layout._replace(depths=depths)
