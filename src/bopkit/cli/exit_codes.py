"""The exit codes that no `BopkitError` carries, and the list of them all for `--help`."""

BUG = 1
INTERRUPTED, BROKEN_PIPE = 130, 141  # 128 plus SIGINT and SIGPIPE, as shells report them

EXIT_CODES = """\b
Exit codes:
  0    done
  1    a bug, out of memory, or a lost cluster
  2    wrong usage, or a cluster set up wrongly
  3    an input cannot be read
  4    an output exists or cannot be written
  5    it does not fit
  6    nothing found, or no match
  7    some files or pages of a batch failed
  130  interrupted
  141  the output pipe was closed"""
