"""Print all that a program may rely on, as JSON. `tests/released` keeps it for each release."""

import dataclasses
import inspect
import json
import typing
from collections.abc import Callable, Iterator
from typing import Any

import typer

import bopkit
from bopkit.cli.app import app

Entry = dict[str, Any]
_SPECIAL_METHODS = ("__len__",)


def public_surface() -> dict[str, Entry]:
    """An entry for each public name, each member of a class, each command and each flag."""
    surface: dict[str, Entry] = {}
    for name, value in public_objects().items():
        surface.update(_describe(name, value))
    surface.update(_describe_command(typer.main.get_command(app), "bopkit"))
    return surface


def public_objects() -> dict[str, Any]:
    """The exported names, and the classes that only their results hold, such as `PageInfo`."""
    objects = {}
    for package in (bopkit, bopkit.core):
        for name in package.__all__:
            objects[f"{package.__name__}.{name}"] = getattr(package, name)
    pending = list(objects.values())
    while pending:
        for held in _classes_in_fields(pending.pop(0)):
            if held not in objects.values():
                objects[held.__name__] = held
                pending.append(held)
    return objects


def public_members(cls: type) -> dict[str, Any]:
    """The methods and properties that bopkit gives a class, inherited ones too."""
    members = {}
    for owner in reversed(cls.__mro__):
        if owner.__module__.startswith("bopkit"):
            for name, member in vars(owner).items():
                is_public = not name.startswith("_") or name in _SPECIAL_METHODS
                if is_public and (inspect.isroutine(member) or isinstance(member, property)):
                    members[name] = getattr(cls, name)
    return members


def _classes_in_fields(value: Any) -> Iterator[type]:
    if dataclasses.is_dataclass(value):
        for hint in typing.get_type_hints(value).values():
            for part in (hint, *typing.get_args(hint)):
                if inspect.isclass(part) and part.__module__.startswith("bopkit"):
                    yield part


def _describe(name: str, value: Any) -> Iterator[tuple[str, Entry]]:
    if inspect.isroutine(value):
        yield name, {"parameters": _parameters(value)}
    elif inspect.isclass(value):
        yield name, _describe_class(value)
        for member_name, member in public_members(value).items():
            yield from _describe(f"{name}.{member_name}", member)
    else:
        yield name, {}


def _describe_class(cls: Any) -> Entry:
    exported = {*bopkit.__all__, *bopkit.core.__all__}
    bases = [b for b in cls.__mro__[1:-1] if b.__name__ in exported or b.__module__ == "builtins"]
    entry: Entry = {"bases": [base.__name__ for base in bases]}
    if issubclass(cls, bopkit.BopkitError):
        return entry | {"exit_code": cls.exit_code}
    if issubclass(cls, tuple):
        entry["tuple"] = list(cls._fields)
    return entry | {"parameters": _parameters(cls)}


def _parameters(function: Callable[..., Any]) -> list[list[str | None]]:
    """The name, kind and default of each."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        default = None if parameter.default is parameter.empty else repr(parameter.default)
        described.append([parameter.name, parameter.kind.name, default])
    return described


def _describe_command(command: Any, name: str) -> Iterator[tuple[str, Entry]]:
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    yield name, {"needs": sorted(each.name for each in command.params if each.required)}
    for place, argument in enumerate(arguments, 1):
        yield f"{name} #{place}", {"name": argument.name, **_describe_value(argument, command)}
    for option in options:
        for flag in (*option.opts, *option.secondary_opts):
            yield f"{name} {flag}", {"is_flag": option.is_flag, **_describe_value(option, command)}
    for child_name, child in getattr(command, "commands", {}).items():
        yield from _describe_command(child, f"{name} {child_name}")


def _describe_value(parameter: Any, command: Any) -> Entry:
    # The annotation gives the choices, as typer's versions keep them in different places.
    declared = inspect.signature(command.callback).parameters if command.callback else {}
    annotation = getattr(declared.get(parameter.name), "annotation", None)
    return {
        "many": parameter.multiple or parameter.nargs < 0,
        "default": parameter.default,
        "choices": _choices(annotation),
    }


def _choices(annotation: Any) -> list[str]:
    parts = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return list(parts)
    return [choice for part in parts for choice in _choices(part)]


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in public_surface().items()]
    print("{\n" + ",\n".join(lines) + "\n}")
