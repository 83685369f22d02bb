"""Put a secret into an image file, or into the images of a folder."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Number
from pathlib import Path
from typing import Any

from bopkit._runtime.file_objects import File, FileObject, chunks_of, file_name
from bopkit.api.arguments import Source, as_cover, as_file, names_format, output_format
from bopkit.api.sending.exact import ExactSender
from bopkit.api.sending.sender import Outcome, Sender
from bopkit.api.sending.spreading import spread
from bopkit.errors import UsageError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.folders import is_folder
from bopkit.io.streams import blaming, check_destination, check_distinct, write_output
from bopkit.stego.envelope import FRAMING_BYTES, Secret, pack_secret, password_bytes
from bopkit.views.drawings import draw_changes


@dataclass(frozen=True)
class Embedding:
    """What `embed` did.

    Attributes
    ----------
    kind : {"samples", "page", "palette", "jpeg", "robust", "mixed"}
        How the image carries data.
    payload_bytes : int
        The size of the content.
    stored_bytes : int
        That of the content, compressed if that helped, and its name.
    bits_per_sample : float
        The stored bits over the cover's samples.
    changed_samples : int
        How many samples differ from the cover's.
    most_bytes, prudent_bytes : int
        As in `Capacity`. With `robust`, they are the robust size and 0.
    parts : int
        How many images were written.

    Examples
    --------
    >>> import bopkit
    >>> done = bopkit.embed("images/cat.png", bytes(1000), "zeros.png", password="a long one")
    >>> done.payload_bytes, done.stored_bytes < 20
    (1000, True)
    """

    kind: str
    payload_bytes: int
    stored_bytes: int
    bits_per_sample: float
    changed_samples: int
    most_bytes: int
    prudent_bytes: int
    parts: int = 1


def embed(
    cover: Source,
    secret: Secret | bytes | str | FileObject,
    output: File,
    *,
    password: str,
    format: str | None = None,
    diff: File | None = None,
    force: bool = False,
    robust: bool = False,
) -> Embedding:
    """Write a copy of an image that holds a secret, encrypted.

    The output is read back before it is put in place.

    Parameters
    ----------
    cover : str, path, binary file or Pillow image
        The image to hide in, or a folder of images to spread the secret over.
    secret : Secret, bytes, str or binary file
        What to hide. A `str` is the message itself, and is stored as UTF-8. `pack_folder` makes a
        secret of a folder.
    output : str, path or binary file
        The file to write. With the cover's extension it keeps the cover's format, as does a
        stream that names none. For a folder of covers, the folder that their copies go in.
    password : str
        Not empty.
    format : str, optional
        An extension such as `png`, where `output` has none.
    diff : str, path or binary file, optional
        A picture to write, which shows where the cover changed.
    force : bool
        Replace files that exist.
    robust : bool
        Write a small secret so that it survives resizing and recompression. That is easier to
        detect. The output may then be a JPEG, whatever the cover is.

    Returns
    -------
    Embedding
        The sizes, and how many samples changed.

    Raises
    ------
    CapacityError
        If the secret does not fit, or with `robust` would not survive.
    InputError
        If the cover cannot be read, or has several pages.
    OutputError
        If the output exists and `force` is off, or cannot be written, or if its format would lose
        the secret.
    UsageError
        If the password is empty.

    See Also
    --------
    extract : Get the secret back.
    capacity : How much fits.
    mark : Make copies that can be traced to their readers.

    References
    ----------
    .. [1] T. Filler, J. Judas and J. Fridrich, "Minimizing additive distortion in steganography
       using syndrome-trellis codes", IEEE Transactions on Information Forensics and Security 6(3),
       2011.
    .. [2] B. Li, M. Wang, J. Huang and X. Li, "A new cost function for spatial image
       steganography", ICIP, 2014. HILL, the cost of changing a sample.
    .. [3] V. Holub, J. Fridrich and T. Denemark, "Universal distortion function for steganography
       in an arbitrary domain", EURASIP Journal on Information Security, 2014. J-UNIWARD, the cost
       in a JPEG.
    .. [4] B. Chen and G. Wornell, "Quantization index modulation", 2001. For `robust`.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.embed("images/cat.png", b"at noon", "noon.png", password="a long one").kind
    'samples'
    """
    password_bytes(password)
    secret = _as_secret(secret)
    plain, way = pack_secret(secret), _way(robust)
    if not is_folder(cover):
        file = as_file(cover) if robust else as_cover(cover)
        done = _send(file, plain, output, way, password, format, diff, force)
    elif diff:
        raise UsageError("--diff shows one image, and the cover is a folder")
    else:
        done = spread(Path(cover), plain, output, way, password, format, force)
    stored_bytes = len(plain) - FRAMING_BYTES
    return Embedding(
        kind=done.sizes.kind,
        payload_bytes=len(secret.content),
        stored_bytes=stored_bytes,
        bits_per_sample=8 * stored_bytes / done.sizes.samples,
        changed_samples=done.changed_samples,
        most_bytes=done.sizes.most_bytes,
        prudent_bytes=done.sizes.prudent_bytes,
        parts=done.parts,
    )


def name_for_copy(cover: File, *, robust: bool) -> str:
    """For an output that the user has not named."""
    with Document(cover) as document:
        suffixes = formats.FORMATS[_way(robust).usual_target(document)].suffixes
    name = Path(document.name)
    return f"{name.stem}-copy{name.suffix if name.suffix.lower() in suffixes else suffixes[0]}"


def _way(robust: bool) -> type[Sender]:
    if not robust:
        return ExactSender
    from bopkit.api.sending.robust import RobustSender  # it loads OpenCV

    return RobustSender


def _send(
    cover: File,
    plain: bytes,
    output: File,
    way: type[Sender],
    password: str,
    format: str | None,
    diff: File | None,
    force: bool,
) -> Outcome:
    check_distinct([output, diff])
    for path in filter(None, (output, diff)):
        check_destination(path, force=force, inputs=[cover])
    diff_format = output_format(diff) if diff else ""
    with Document(cover) as document:
        target = document.format
        if names_format(output, format):
            target = output_format(output, format, lossy=True)
        sender = way(document, target)
    written = sender.write(plain, password)
    write_output(output, written.file, force=force)
    if diff:
        changes = draw_changes(sender.picture, sender.read_back(written.file))
        write_output(diff, formats.encode(changes, diff_format), force=force)
    return Outcome(sender.sizes(), written.changed_samples, parts=1)


def _as_secret(given: Any) -> Secret:
    if isinstance(given, Secret):
        plain = _as_secret(given.content)
        return replace(given, content=plain.content, is_text=given.is_text or plain.is_text)
    if hasattr(given, "read"):
        with blaming(file_name(given)):
            return Secret(b"".join(chunks_of(given)))
    # `bytes` would make zeros of a number, and take a path's name for its content.
    if not isinstance(given, Number | os.PathLike):
        with suppress(TypeError, ValueError):
            if isinstance(given, str):
                return Secret(given.encode(), is_text=True)
            return Secret(bytes(given))
    raise UsageError(
        f"the secret must be bytes, valid text or a binary file, not this {type(given).__name__}"
    )
