"""A folder as a secret, and back."""

import os
from collections.abc import Sequence
from pathlib import Path

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File
from bopkit.errors import UsageError
from bopkit.io.archives import PRIVATE_FOLDER, archive_of, unpack_archive
from bopkit.io.folder_output import folder_output
from bopkit.stego.envelope import MAX_PAYLOAD_BYTES, Secret


def pack_folder(folder: StrPath) -> Secret:
    """Read a folder and all that is below it, for `embed` to hide.

    Parameters
    ----------
    folder : str or path
        It may hold files and folders, but no links.

    Returns
    -------
    Secret
        A ZIP archive, under the folder's name.

    Raises
    ------
    InputError
        If the folder cannot be read, holds a link or a device, or is too large or too deep.

    See Also
    --------
    unpack_folder : The way back.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.pack_folder("images")
    Secret(name='images', is_text=False, is_folder=True)
    """
    name = Path(os.path.abspath(folder)).name  # noqa: PTH100  # a link keeps its own name
    return Secret(archive_of(Path(folder), MAX_PAYLOAD_BYTES), name, is_folder=True)


def unpack_folder(secret: Secret, folder: StrPath, *, force: bool = False) -> None:
    """Write out a folder that `extract` found. No entry can land outside it.

    Parameters
    ----------
    secret : Secret
        One whose `is_folder` is true.
    folder : str or path
        Where its entries go. Other files there are left alone.
    force : bool
        Replace files that exist.

    Raises
    ------
    UsageError
        If the secret is not a folder.
    InputError
        If the archive is damaged, or has a link or an entry that could land outside.
    OutputError
        If one of its files exists and `force` is off, or cannot be written.

    See Also
    --------
    pack_folder : Make such a secret.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.unpack_folder(bopkit.pack_folder("images"), "copy")
    >>> bopkit.info("copy/cat.png").format
    'png'
    """
    save_folder(secret, folder, force=force)


def save_folder(
    secret: Secret, folder: StrPath, *, force: bool, inputs: Sequence[File] = ()
) -> None:
    if not (isinstance(secret, Secret) and secret.is_folder):
        raise UsageError("this secret is not a folder")
    with folder_output(folder, force=force, inputs=inputs, mode=PRIVATE_FOLDER) as draft:
        unpack_archive(secret.content, draft)
