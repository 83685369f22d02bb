"""A change to the settings of a recipe's page, which can be carried over to other pages."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

from bopkit.errors import InputError
from bopkit.io.typed_json import as_list, expected, one_of, read_object, switch
from bopkit.pipeline.overrides import as_overrides, places_in
from bopkit.pipeline.recipe import Entry, Json

Size: TypeAlias = tuple[int, int]

_REGIONS = ("erase", "tones", "ink", "content")
_PLACES = ("corners", "outline", "gutter", *_REGIONS)
_SAME_SHAPE = 1.1  # pages whose aspects differ by more are not laid out alike


@dataclass(frozen=True)
class Correction:
    """Its fields are applied in their order here. Values are as in a recipe's `set`."""

    reset: bool = False
    unset: Sequence[str] = ()
    set: Json = field(default_factory=dict)
    remove: Json = field(default_factory=dict)
    """Polygons to take from a page's regions, as `add` has those to put in."""
    add: Json = field(default_factory=dict)
    turn: int = 0
    """Degrees clockwise, from the way that each page now stands."""

    @classmethod
    def from_json(cls, value: Any) -> Self:
        readers = {
            "reset": switch,
            "unset": lambda keys: tuple(map(str, as_list(keys))),
            "set": _as_settings,
            "remove": _as_regions,
            "add": _as_regions,
            "turn": one_of((0, 90, 180, 270)),
        }
        return cls(**read_object(value, readers))

    @property
    def has_places(self) -> bool:
        return bool(self.add or self.remove or places_in(as_overrides(self.set)))

    def carried_over(self, own: Size, other: Size) -> Self:
        """For a page of another size, on which its places lie at the same fractions."""
        scale = other[0] / own[0], other[1] / own[1]
        if max(scale) / min(scale) > _SAME_SHAPE:
            raise InputError("it has another shape")

        def moved(value: Any) -> Any:
            if isinstance(value, int | float):  # a gutter's x
                return round(value * scale[0], 1)
            if value and not isinstance(value[0], list):
                return [round(min(max(value[n] * scale[n], 0), other[n]), 1) for n in (0, 1)]
            return value and [moved(each) for each in value]

        def all_moved(settings: Json) -> Json:
            return {key: moved(each) if key in _PLACES else each for key, each in settings.items()}

        return replace(
            self, set=all_moved(self.set), remove=all_moved(self.remove), add=all_moved(self.add)
        )

    def applied(self, entry: Entry) -> Entry:
        kept = {} if self.reset else entry.set
        settings = {key: value for key, value in kept.items() if key not in self.unset} | self.set
        for key in (*self.remove, *self.add):
            new = self.add.get(key, [])
            going = [*self.remove.get(key, ()), *new]
            settings[key] = [each for each in settings.get(key, ()) if each not in going] + new
        if self.turn:
            now = settings.get("turned", entry.found.get("turned"))
            settings["turned"] = ((now if now in (90, 180, 270) else 0) + self.turn) % 360
            if self.turn % 180 and settings.get("gutter") is not None:
                del settings["gutter"]  # it would now run across the page
        return replace(
            entry, set={key: each for key, each in settings.items() if each not in ([], {})}
        )


def _as_settings(value: Any) -> Json:
    as_overrides(value)
    return dict(value)


def _as_regions(value: Any) -> Json:
    if _as_settings(value).keys() - set(_REGIONS):
        raise expected(f"polygons under {', '.join(_REGIONS)}", value)
    return dict(value)
