"""Which bopkit made a finished page. Only the same one may put it into an output."""

import bopkit

# Raise this when `Product.encoded`, or the fields of `Findings` or `Layout`, change their form,
# as `__version__` may stay the same meanwhile. Format 1 carried no number.
CHECKPOINT_FORMAT = 9

STAMP = f"{bopkit.__version__} (checkpoint format {CHECKPOINT_FORMAT})"
