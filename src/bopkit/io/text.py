"""Text files as people's editors save them."""

import codecs
import re

from bopkit._runtime.atomic import StrPath
from bopkit.errors import InputError
from bopkit.io.streams import blaming, input_name, read_input

_LONGEST_PASSWORD_FILE, _LONGEST_LIST = 1 << 16, 1 << 26
_MARKS = {  # UTF-32 first: its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def text_lines(data: bytes) -> list[str]:
    """The lines of UTF-8, or of the encoding that a byte order mark names, with any line ends."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(f"not UTF-8 text (byte {error.start + 1})") from error
    if "\0" in text:
        raise InputError("not UTF-8 text: it holds a zero byte")
    return re.split(r"\r\n|\r|\n", text)


def read_password(path: StrPath) -> str:
    """The one line of a file. Spaces in it and around it count; line ends do not."""
    data = read_input(path, _LONGEST_PASSWORD_FILE)
    with blaming(input_name(path)):
        lines = [line for line in text_lines(data) if line.strip()]
        if len(lines) != 1:
            raise InputError(f"a password file must hold one line, not {len(lines)}")
    return lines[0]


def read_names(path: StrPath) -> list[str]:
    """One on each line that is not blank. No character has a meaning of its own."""
    data = read_input(path, _LONGEST_LIST)
    with blaming(input_name(path)):
        # Files that were joined have a byte order mark where each began.
        lines = (line.replace("\ufeff", "").strip() for line in text_lines(data))
        if not (names := list(filter(None, lines))):
            raise InputError("holds no names")
    return names
