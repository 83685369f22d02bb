"""Recipes as a user writes and edits them."""

import json
from pathlib import Path


def box(left, top, right, bottom):
    return [[left, top], [right, top], [right, bottom], [left, bottom]]


def read(path="book.json"):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write(pages, options=None, path="book.json"):
    content = {"version": 1, "options": options or {}, "pages": pages}
    Path(path).write_text(json.dumps(content, indent=1))
    return path


def only(source, **settings):
    """A recipe of one page."""
    return write([{"source": str(source), "set": settings}])


def edit(change, path="book.json"):
    """`change` gets the list of pages."""
    content = read(path)
    change(content["pages"])
    Path(path).write_text(json.dumps(content, indent=1))


def set_on(index, path="book.json", **settings):
    edit(lambda pages: pages[index]["set"].update(settings), path)
