"""The calls that hide, extract, mark, trace and analyse. A password lives only in its call."""

import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Any

from starlette.routing import Route

import bopkit
from bopkit._runtime.file_objects import Alias
from bopkit._runtime.printable import printable
from bopkit.analysis import viewing
from bopkit.api.embedding import name_for_copy
from bopkit.io.streams import read_input
from bopkit.io.typed_json import or_null, switch
from bopkit.ui.calls import (
    Json,
    as_index,
    as_longest_side,
    as_string,
    call,
    image,
    in_plain_words,
    list_of,
)
from bopkit.ui.shelf import LARGEST_UPLOAD, Shelf
from bopkit.views.screen import ScreenImage

_LONGEST_SHOWN = 100_000  # bytes of a message; its file has all


class Hiding:
    def __init__(self, shelf: Shelf) -> None:
        self._shelf = shelf

    def routes(self) -> list[Route]:
        file, text, names = self._shelf.file, as_string, list_of(as_string)
        secret = {"message": text, "payload": file, "robust": switch}
        return [
            call("/hiding/capacity", _capacity, cover=file),
            call("/hiding/embed", self._embed, cover=file, password=text, **secret),
            call(
                "/hiding/extract", self._extract, image=file, password=text, original=or_null(file)
            ),
            call("/hiding/mark", self._mark, original=file, names=names, password=text),
            call(
                "/hiding/trace", self._trace, leak=file, original=file, names=names, password=text
            ),
            call("/hiding/analyze", self._analyze, image=file, grep=text),
            call("/hiding/frame", viewing.describe_frame, path=file, frame=as_index),
            image("/hiding/image", _image, file=file, size=as_longest_side, frame=as_index),
            image("/hiding/changes", _changes, file=file, size=as_longest_side),
            image("/hiding/remapped", viewing.show_remapped, path=file, frame=as_index),
            image(
                "/hiding/plane",
                viewing.show_plane,
                path=file,
                frame=as_index,
                channel=text,
                plane=as_index,
            ),
        ]

    def _embed(
        self,
        cover: Alias,
        password: str,
        message: str = "",
        payload: Alias | None = None,
        robust: bool = False,
    ) -> Json:
        secret: bopkit.Secret | str = message
        if payload:
            secret = bopkit.Secret(read_input(payload, LARGEST_UPLOAD), str(payload))
        output = self._shelf.new_file(name_for_copy(cover, robust=robust))
        changes = self._shelf.new_file("changes.png")
        done = bopkit.embed(cover, secret, output, password=password, diff=changes, robust=robust)
        files = {"file": self._shelf.offer(output), "changes": self._shelf.offer(changes)}
        return asdict(done) | files

    def _extract(self, image: Alias, password: str, original: Alias | None = None) -> Json:
        secret = bopkit.extract(image, password=password, original=original)
        name = secret.name or ("message.txt" if secret.is_text else "payload.bin")
        file = self._shelf.offer_bytes(secret.content, f"{name}.zip" if secret.is_folder else name)
        text = secret.content[:_LONGEST_SHOWN].decode(errors="backslashreplace")
        return {
            "file": file,
            "made_by": secret.made_by,
            "text": _as_shown(text) if secret.is_text else None,
            "is_cut": len(secret.content) > _LONGEST_SHOWN,
        }

    def _mark(self, original: Alias, names: list[str], password: str) -> Json:
        folder = self._shelf.new_folder()
        done = bopkit.mark(original, names, folder, password=password)
        copies = [
            {"name": printable(name), "file": self._shelf.offer(path)}
            for name, path in done.copies.items()
        ]
        archive = self._shelf.new_folder() / "copies"
        return {
            "copies": copies,
            "all": self._shelf.offer(shutil.make_archive(str(archive), "zip", folder)),
        }

    def _trace(self, leak: Alias, original: Alias, names: list[str], password: str) -> Json:
        evidence = self._shelf.new_file("evidence.jpg")
        found = bopkit.trace(leak, original, names, password=password, diff=evidence)
        return _with_text_as_shown(asdict(found)) | {"evidence": self._shelf.offer(evidence)}

    def _analyze(self, image: Alias, grep: str = "") -> Json:
        found = bopkit.analyze(image, extract=self._shelf.new_folder(), grep=grep or None)
        shown = _with_text_as_shown(asdict(found))
        for finding, listed in zip(found.findings, shown["findings"], strict=True):
            listed["saved"] = finding.saved and self._shelf.offer(Path(finding.saved))
            listed["description"] = in_plain_words(finding.description)
        return shown | {"verdict": in_plain_words(found.verdict)}


def _capacity(cover: Alias) -> Json:
    return asdict(bopkit.capacity(cover))


def _image(file: Alias, size: int, frame: int = 1) -> ScreenImage:
    return viewing.show_frame(file, frame, size)


def _changes(file: Alias, size: int) -> ScreenImage:
    return viewing.show_changes(file, size)


def _as_shown(text: str) -> str:
    return printable(text.replace("\r\n", "\n"), keep="\n\t")


def _with_text_as_shown(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_text_as_shown(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_with_text_as_shown, value))
    return _as_shown(value) if isinstance(value, str) else value
