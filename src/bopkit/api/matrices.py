"""Read the input of `orthonormalize`, which may be a matrix or an image."""

import io

from bopkit._runtime.atomic import StrPath
from bopkit.api.images import to_page
from bopkit.core.bits import Bits
from bopkit.errors import InputError
from bopkit.io.document import Document
from bopkit.io.formats import UnreadableKindError, identify
from bopkit.io.matrices import decode_matrix
from bopkit.io.picture import Metadata
from bopkit.io.streams import blaming, input_name, read_input

_LARGEST_FILE = 1 << 30


def read_matrix_or_page(path: StrPath) -> tuple[Bits, Metadata | None]:
    """A matrix, or the ink of an image together with its metadata."""
    data = read_input(path, _LARGEST_FILE)
    try:
        identify(io.BytesIO(data))
    except UnreadableKindError:
        pass  # `Document` names the file and its kind
    except InputError:
        with blaming(input_name(path)):
            return decode_matrix(data), None
    with Document(path, io.BytesIO(data)) as document:
        picture = document.read_only_page().upright()
    page = to_page(picture, document.name)
    return page, picture.with_page(page).metadata
