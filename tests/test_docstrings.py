"""Every public function, class and method is documented whole, with an example that runs."""

import ast
import dataclasses
import doctest
import inspect
import textwrap

import pytest

import bopkit
from scripts.python_reference import documented_objects, entries, sections

PUBLIC = documented_objects()
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if not isinstance(value, property)]


def written_docstring(value):
    """From the source: Python makes up a `__doc__` for dataclasses and named tuples."""
    source = inspect.getsource(value.fget if isinstance(value, property) else value)
    return ast.get_docstring(ast.parse(textwrap.dedent(source)).body[0])


def faults(value):
    docstring = written_docstring(value)
    if not docstring:
        return ["no docstring"]
    if isinstance(value, property):
        return []
    parts = sections(docstring)
    found = [] if ">>> " in parts.get("Examples", "") else ["no example"]
    if inspect.isclass(value) and issubclass(value, Exception):
        return found

    signature = inspect.signature(value)
    is_record = dataclasses.is_dataclass(value) or hasattr(value, "_fields")
    section = parts.get("Attributes" if is_record else "Parameters", "")
    heads = [head.partition(" : ")[0] for head, text in entries(section) if text]
    described = [name.lstrip("*") for head in heads for name in head.split(", ")]
    if described != [name for name in signature.parameters if name != "self"]:
        found.append("not its parameters")
    has_result = inspect.isroutine(value) and signature.return_annotation is not None
    if has_result and not parts.keys() & {"Returns", "Yields"}:
        found.append("no result")
    return found


def test_every_exported_name_is_checked():
    exported = [getattr(each, name) for each in (bopkit, bopkit.core) for name in each.__all__]
    assert [value for value in exported if value not in PUBLIC.values()] == [bopkit.core]


@pytest.mark.parametrize("name", PUBLIC)
def test_it_gives_every_parameter_the_result_and_an_example(name):
    assert faults(PUBLIC[name]) == []


@pytest.mark.usefixtures("checkout", "memoised_steps")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_its_example_runs_by_itself(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert failed == 0 < attempted


@dataclasses.dataclass
class Undocumented:
    size: int


def sketchy(page, margin=0) -> int:
    """Do something.

    Parameters
    ----------
    page : array_like
        A page.
    """


def test_a_made_up_docstring_and_a_partial_one_are_caught():
    assert Undocumented.__doc__
    assert faults(Undocumented) == ["no docstring"]
    assert faults(sketchy) == ["no example", "not its parameters", "no result"]
