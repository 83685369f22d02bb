"""The files that the page may name: those that were given, and those that were made of them.

It names them by number, so no request holds a path.
"""

import os
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from bopkit._runtime.atomic import PRIVATE_FILE, StrPath, atomic_output, write_bytes
from bopkit._runtime.file_objects import Alias
from bopkit._runtime.printable import printable
from bopkit.errors import InputError
from bopkit.io.names import safe_name
from bopkit.ui.calls import Json, as_index, as_json, route

LARGEST_UPLOAD = 500_000_000  # bytes


class Shelf:
    def __init__(self, folder: Path) -> None:
        """`folder` is private, and is removed at the end."""
        self._folder, self._numbers = folder, count(1)
        self._files: dict[int, Alias] = {}
        self._made: set[int] = set()

    def routes(self) -> list[Route]:
        return [route("/upload", self._upload, "POST"), route("/download", self._download, "GET")]

    def file(self, number: Any) -> Alias:
        """A reader for the arguments of calls. Messages give the file the name that users know."""
        if (file := self._files.get(as_index(number))) is None:
            raise InputError("that file is no longer here; choose it again")
        return file

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._folder))

    def new_file(self, name: str) -> Alias:
        """A place for one, which is yet to be written."""
        name = safe_name(name)
        return Alias(self.new_folder() / name, name)

    def admit(self, path: StrPath, name: str) -> Json:
        """An input. Returns what the page is told of it."""
        number = next(self._numbers)
        self._files[number] = Alias(path, name)
        return {"id": number, "name": printable(name)}

    def offer(self, path: StrPath) -> Json:
        """A result, which can be downloaded too."""
        listed = self.admit(path, Path(path).name)
        self._made.add(listed["id"])
        return listed | {"bytes": Path(path).stat().st_size}

    def offer_bytes(self, content: bytes, name: str) -> Json:
        write_bytes(file := self.new_file(name), content, force=False, mode=PRIVATE_FILE)
        return self.offer(file)

    async def _upload(self, request: Request) -> Response:
        name = name_of_upload(request)
        await receive_upload(request, file := self.new_file(name))
        return as_json(self.admit(file, name) | {"bytes": Path(file).stat().st_size})

    async def _download(self, request: Request) -> Response:
        """Never as what it is, since a payload may be a page with scripts."""
        number = as_index(request.query_params.get("file"))
        if number not in self._made or not Path(self._files[number]).exists():
            raise InputError("there is no such result")
        file = self._files[number]
        return FileResponse(file, filename=str(file), media_type="application/octet-stream")


def name_of_upload(request: Request) -> str:
    return request.query_params.get("name", "").rpartition("/")[2] or "file"


async def receive_upload(request: Request, path: StrPath) -> None:
    """Its body is the file, which appears whole or not at all."""
    too_large = InputError(
        f"{name_of_upload(request)}: larger than the limit of {LARGEST_UPLOAD // 10**6} MB"
    )
    with suppress(ValueError):
        if int(request.headers.get("content-length", 0)) > LARGEST_UPLOAD:
            raise too_large
    with atomic_output(os.fspath(path), force=False) as draft:
        async for chunk in request.stream():
            if draft.tell() + len(chunk) > LARGEST_UPLOAD:
                raise too_large
            draft.write(chunk)
