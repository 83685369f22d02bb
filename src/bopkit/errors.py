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
    """A failure that one line explains."""

    exit_code = 1


class UsageError(BopkitError, ValueError):
    """Arguments that make no sense, alone or together."""

    exit_code = 2


class InputError(BopkitError):
    """An input that is missing, damaged, unsupported or past a limit."""

    exit_code = 3


class OutputError(BopkitError):
    """An output that exists already, cannot be written, or would lose data."""

    exit_code = 4


class CapacityError(BopkitError):
    """More data than the cover or the memory can hold."""

    exit_code = 5


class NotFoundError(BopkitError, LookupError):
    """Nothing is hidden under this password, or nothing is stored under this key."""

    exit_code = 6


class BatchError(BopkitError):
    """Some files of a batch failed. The others were written."""

    exit_code = 7
