"""The exit codes that no `BopkitError` carries, and the list of them all for `--help`."""

BUG = 1
INTERRUPTED, BROKEN_PIPE = 130, 141  # 128 plus SIGINT and SIGPIPE, as shells report them

EXIT_CODES = """\b
Exit codes:
  0  done                         4  an output exists or cannot be written
  1  a bug, or out of memory      5  it does not fit
  2  wrong usage                  6  nothing found, or no match
  3  an input cannot be read      7  some files or pages of a batch failed
  130  interrupted                141  the output pipe was closed"""
