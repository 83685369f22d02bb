"""Make routes of plain functions: check their arguments, run them off the server's thread, and
turn what they raise or log into words for the page."""

import dataclasses
import inspect
import json
import re
import traceback
from collections.abc import Awaitable, Callable, Mapping
from typing import Any, TypeAlias

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from bopkit._runtime.collecting import collecting_warnings
from bopkit._runtime.failures import as_a_bug, is_out_of_memory, wants_tracebacks
from bopkit._runtime.printable import printable
from bopkit.errors import BopkitError, InputError, UsageError
from bopkit.io.typed_json import Reader, read_object
from bopkit.views.screen import FULL, SCREEN, THUMBNAIL, ScreenImage

Json: TypeAlias = dict[str, Any]
Endpoint: TypeAlias = Callable[[Request], Awaitable[Response]]

LARGEST_CALL = 8 << 20  # bytes of JSON
_SIZES = {"thumbnail": THUMBNAIL, "screen": SCREEN, "full": FULL}
# Messages advise flags, and the page has controls in their place.
_CONTROLS = {
    "`clean --colour tones`": "“Tones”",
    "--split": "“Cut in two”",
    "embed --robust": "“Survive resizing”",
    "--robust": "“Survive resizing”",
    "--pdfa": "“PDF/A”",
}


def in_plain_words(message: str) -> str:
    message = re.sub(r'^(?:"\w+": )*"(\w+)":(?= must)', r"the \1", message)  # a path of JSON keys
    message = re.sub(r'^(?:"\w+": )+', "", message)
    flags = "|".join(map(re.escape, _CONTROLS))
    return printable(re.sub(rf"(?<!\S)({flags})(?![\w.-])", lambda m: _CONTROLS[m[1]], message))


def explain(error: Exception) -> str:
    if isinstance(error, BopkitError):
        return in_plain_words(str(error))
    if is_out_of_memory(error):
        return "there is too little free memory"
    if wants_tracebacks():
        traceback.print_exception(error)
    if isinstance(error, OSError):
        return printable(f"{error.filename or 'a file'}: {error.strerror or error}")
    return printable(as_a_bug(error))


def call(path: str, function: Callable[..., Json | None], /, **readers: Reader) -> Route:
    """A POST whose JSON has the function's arguments. Its answer gains the warnings."""

    def run(body: bytes) -> Json:
        arguments = _arguments(function, _parsed(body), readers)
        with collecting_warnings() as warnings:
            answer = function(**arguments) or {}
        return answer | {"warnings": list(map(in_plain_words, warnings))}

    async def endpoint(request: Request) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > LARGEST_CALL:
                raise UsageError(f"a request may have at most {LARGEST_CALL >> 20} MB")
        return as_json(await run_in_threadpool(run, bytes(body)))

    return route(path, endpoint, "POST")


def image(path: str, function: Callable[..., ScreenImage], /, **readers: Reader) -> Route:
    """A GET whose query has the function's arguments. `v` only tells versions apart."""

    async def endpoint(request: Request) -> Response:
        query = {key: value for key, value in request.query_params.items() if key != "v"}
        with collecting_warnings():  # the calls that go with a picture tell them
            shown = await run_in_threadpool(function, **_arguments(function, query, readers))
        return Response(shown.content, media_type=shown.media_type)

    return route(path, endpoint, "GET")


def route(path: str, endpoint: Endpoint, method: str) -> Route:
    async def explaining(request: Request) -> Response:
        try:
            return await endpoint(request)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            status = 400 if isinstance(error, BopkitError) else 500
            return as_json({"error": explain(error), "kind": type(error).__name__}, status)

    return Route(path, explaining, methods=[method])


def as_json(value: Any, status: int = 200) -> Response:
    """In ASCII, as a file's name may hold what UTF-8 cannot."""
    text = json.dumps(value, default=dataclasses.asdict)
    return Response(text, status, media_type="application/json")


def as_string(value: Any) -> str:
    """Unlike other readers it does not quote what it refuses, as that may be a password."""
    if not isinstance(value, str):
        raise InputError("must be text")
    return value


def as_index(value: Any) -> int:
    """From JSON, or from a query."""
    if not re.fullmatch(r"[0-9]{1,9}", str(value)):
        raise InputError("must be a whole number from 0")
    return int(value)


def as_longest_side(value: Any) -> int:
    if value not in _SIZES:
        raise InputError(f"must be one of {', '.join(_SIZES)}")
    return _SIZES[value]


def list_of(reader: Reader) -> Reader:
    def read(value: Any) -> list[Any]:
        if not isinstance(value, list):
            raise InputError("must be a list")
        return list(map(reader, value))

    return read


def _parsed(body: bytes) -> Any:
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        raise UsageError("the request is not valid JSON") from error


def _arguments(function: Callable[..., Any], given: Any, readers: Mapping[str, Reader]) -> Json:
    arguments = read_object(given, readers)
    try:
        inspect.signature(function).bind(**arguments)
    except TypeError as error:
        raise UsageError(f"the request is {error}") from error
    return arguments
