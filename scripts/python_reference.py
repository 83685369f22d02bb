"""Rewrite the reference at the end of docs/python.md from the public docstrings."""

import inspect
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from .public_surface import public_members, public_objects

PAGE = Path(__file__).parents[1] / "docs" / "python.md"
HEADING = "## Reference\n"
_LEAD = "`make reference` makes this part from the docstrings. The examples run in a clone, after"
_IMPORTS = (">>> import numpy as np", ">>> import bopkit")
_TABLES = {"Parameters": "Parameter", "Attributes": "Attribute"}
_WIDTH = 100


def page_with_reference() -> str:
    introduction, _, _ = PAGE.read_text().partition(HEADING)
    blocks = [f"{HEADING}\n{_LEAD}", _example("\n".join(_IMPORTS))]
    objects = documented_objects()
    anchors = _anchors(objects)
    for name, value in objects.items():
        blocks += _describe(name, value, anchors)
    return introduction + "\n\n".join(blocks) + "\n"


def documented_objects() -> dict[str, Any]:
    """Every public function, class and method, each once, by its full name."""
    exported = public_objects()
    found: dict[str, Any] = {}
    for name, value in sorted(exported.items(), key=lambda item: _place(item[0])):
        if inspect.ismodule(value) or value in found.values():
            continue
        found[name] = value
        if inspect.isclass(value):
            bases = [base for base in value.__mro__[1:] if base in exported.values()]
            for member_name, member in public_members(value).items():
                own = inspect.getattr_static(value, member_name)
                is_inherited = any(vars(base).get(member_name) is own for base in bases)
                if not member_name.startswith("_") and not is_inherited:
                    found[f"{name}.{member_name}"] = member
    return found


def sections(docstring: str) -> dict[str, str]:
    """The sections of a numpy-style docstring. The text before the first has the title ""."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring), flags=re.MULTILINE)
    titles, bodies = ["", *parts[1::2]], parts[::2]
    return {title: body.strip() for title, body in zip(titles, bodies, strict=True)}


def entries(section: str) -> list[tuple[str, str]]:
    """Each unindented line of a section, with the description below it."""
    heads_and_texts = (entry.partition("\n") for entry in re.split(r"\n(?=\S)", section))
    return [(head, " ".join(text.split())) for head, _, text in heads_and_texts]


def _place(name: str) -> tuple[bool, str]:
    """The package before its engine, and each in the order of the alphabet."""
    return name.startswith("bopkit.core"), name.rpartition(".")[2].casefold()


def _anchors(names: Iterable[str]) -> dict[str, str]:
    """As GitHub makes them of the headings. It numbers those that differ only in case."""
    anchors, seen = {}, Counter[str]()
    for name in names:
        plain = name.lower().replace(".", "")
        anchors[name] = f"{plain}-{seen[plain]}" if seen[plain] else plain
        seen[plain] += 1
    return anchors


def _describe(name: str, value: Any, anchors: Mapping[str, str]) -> Iterator[str]:
    owner = name.rpartition(".")[0]
    is_member = owner not in ("", "bopkit", "bopkit.core")
    yield f"{'####' if is_member else '###'} `{name}`"
    parts = sections(value.__doc__)
    if inspect.isroutine(value) or "Parameters" in parts:
        yield f"`{name.rpartition('.')[2]}{_signature(value)}`"
    for title, body in parts.items():
        if title in _TABLES:
            yield _table(_TABLES[title], body)
        elif title in ("Returns", "Yields"):
            for kind, text in entries(body):
                yield textwrap.fill(f"**{title}** `{kind}`. {text}", _WIDTH)
        elif title == "Raises":
            rows = (f"| {_link(kind, anchors)} | {text} |" for kind, text in entries(body))
            yield "\n".join(["| Raises | When |", "|---|---|", *rows])
        elif title == "See Also":
            siblings = (" ".join(entry).partition(" : ") for entry in entries(body))
            items = (f"- {_link(other, anchors)}: {text}" for other, _, text in siblings)
            yield _list("See also", items)
        elif title == "References":
            items = (re.sub(r"^\.\. \[(\d+)\]", r"\1.", " ".join(each)) for each in entries(body))
            yield _list("References", items)
        elif title == "Examples":
            yield _example("\n".join(line for line in body.splitlines() if line not in _IMPORTS))
        else:
            yield f"{title}: {body}" if title else body


def _link(name: str, anchors: Mapping[str, str]) -> str:
    """A name that is not public is an error, so none outlives what it names."""
    anchor = anchors.get(f"bopkit.{name}") or anchors[f"bopkit.core.{name}"]
    return f"[`{name}`](#{anchor})"


def _list(title: str, items: Iterable[str]) -> str:
    lines = (
        textwrap.fill(item.strip(), _WIDTH, subsequent_indent="   ", break_on_hyphens=False)
        for item in items
    )
    return "\n".join([f"**{title}**\n", *lines])


def _signature(value: Any) -> str:
    """Without annotations, as the table gives the types in words."""
    parameters = inspect.signature(value).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain))


def _table(title: str, section: str) -> str:
    rows = [f"| {title} | Type | Meaning |", "|---|---|---|"]
    for head, text in entries(section):
        names, _, kind = head.partition(" : ")
        rows.append(f"| `{names}` | {kind} | {text} |")
    return "\n".join(rows)


def _example(code: str) -> str:
    return f"```pycon\n{code}\n\n```"  # the blank line ends the output, for doctest


if __name__ == "__main__":
    PAGE.write_text(page_with_reference())
