"""Start the program, and turn whatever ends it into one line and an exit code."""

import gc
import os
import signal
import sys
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from bopkit._runtime.failures import as_a_bug, is_out_of_memory, wants_tracebacks
from bopkit._runtime.process import prepare_process, stand_in_for_closed_streams
from bopkit._runtime.unfinished import abandon_all
from bopkit.cli.exit_codes import BROKEN_PIPE, BUG, INTERRUPTED


def main() -> NoReturn:
    stand_in_for_closed_streams()
    signal.signal(signal.SIGTERM, _interrupt)
    prepare_process()
    try:
        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    if code == INTERRUPTED:
        with suppress(OSError):
            print("bopkit: interrupted", file=sys.stderr, flush=True)
    if code:
        # Leaving at once spares waiting for threads, or on a dead pipe.
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, AttributeError):
                stream.flush()
        abandon_all()
        os._exit(code)
    gc.freeze()  # or leaving would take the compiler apart, object by object
    sys.exit()


def run(arguments: list[str]) -> int:
    from bopkit.cli import console
    from bopkit.cli.app import app

    with console.showing_messages():
        try:
            code = app(arguments or ["--help"], prog_name="bopkit", standalone_mode=False)
            sys.stdout.flush()
        except Exception as error:
            code, line = _explain(error)
            if line:
                console.say(line)
    return code or 0


def _explain(error: Exception) -> tuple[int, str]:
    import typer

    from bopkit.errors import BopkitError, OutputError, UsageError

    cause: BaseException | None = error
    while cause is not None:  # Ctrl-C in compiled code comes out wrapped in another error
        if isinstance(cause, KeyboardInterrupt | typer.Abort):
            return INTERRUPTED, ""
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, BopkitError):
        return error.exit_code, str(error)
    if isinstance(error, BrokenPipeError):
        return BROKEN_PIPE, ""
    if hasattr(error, "format_message"):  # the parser's errors; typer keeps their class private
        command = getattr(getattr(error, "ctx", None), "command_path", "bopkit")
        return (
            UsageError.exit_code,
            f"{' '.join(error.format_message().split())} (see {command} --help)",
        )
    if is_out_of_memory(error):
        return BUG, "out of memory"
    if wants_tracebacks():
        raise error
    if isinstance(error, OSError):  # inputs are reported where they are read
        return OutputError.exit_code, f"{error.filename or 'output'}: {error.strerror or error}"
    return BUG, as_a_bug(error)


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt
