"""The failures that users can cause. Each carries the exit code of the command line."""

__all__ = [
    "BatchError",
    "BopkitError",
    "CapacityError",
    "InputError",
    "NotFoundError",
    "OutputError",
    "UsageError",
]


class BopkitError(Exception):
    """A failure that a user can cause, and that one line explains.

    Attributes
    ----------
    exit_code : int
        What the command line exits with. Each subclass has its own.

    Examples
    --------
    >>> import bopkit
    >>> try:
    ...     bopkit.read_page("missing.png")
    ... except bopkit.BopkitError as error:
    ...     print(error.exit_code, error)
    3 missing.png: no such file or directory
    """

    exit_code = 1


class UsageError(BopkitError, ValueError):
    """Arguments that make no sense, alone or together. Also a `ValueError`. Exit code 2.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.denoise([[0, 1]], strength=9)
    Traceback (most recent call last):
    bopkit.errors.UsageError: the strength must be from 0 to 4, not 9
    """

    exit_code = 2


class InputError(BopkitError):
    """An input that is missing, damaged, unsupported or past a limit. Exit code 3.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.info("LICENSE")
    Traceback (most recent call last):
    bopkit.errors.InputError: LICENSE: not an image in a format that bopkit reads
    """

    exit_code = 3


class OutputError(BopkitError):
    """An output that exists already, cannot be written, or would lose data. Exit code 4.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.write_page([[0, 1]], "images/map.png")
    Traceback (most recent call last):
    bopkit.errors.OutputError: images/map.png: exists already; --force overwrites it
    """

    exit_code = 4


class CapacityError(BopkitError):
    """More data than the cover or the memory can hold. Exit code 5.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.core.BopHopfield(2).learn([[1, 0], [0, 1], [1, 1]])
    Traceback (most recent call last):
    bopkit.errors.CapacityError: BOP leaves nothing of 1 of 3 patterns
    """

    exit_code = 5


class NotFoundError(BopkitError, LookupError):
    """Nothing is hidden under a password, or stored under a key. A `LookupError`. Exit code 6.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.core.EnhancedMemory(2).recall([1, 0])
    Traceback (most recent call last):
    bopkit.errors.NotFoundError: 1 unknown key(s), the first in row 0
    """

    exit_code = 6


class BatchError(BopkitError):
    """Some files of a batch failed. The others were written. Exit code 7.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.convert(["images/map.png", "missing.png"], "copies/")
    Traceback (most recent call last):
    bopkit.errors.BatchError: 1 of 2 output(s) failed or lack pages
    """

    exit_code = 7
