"""Run a slow step of cleaning once for equal inputs, where many cases share one scan.

Tests opt in with the fixture `memoised_steps`. It is not for one that patches a step, counts its
calls, or checks that it repeats itself.
"""

import hashlib
import pickle
from collections import OrderedDict
from functools import partial
from pkgutil import resolve_name

import numpy as np

from bopkit.scan.analysis import Analysis

# Each where the pipeline looks it up.
STEPS = (
    "bopkit.pipeline.analyse.find_outline",
    "bopkit.pipeline.analyse.find_orientation",
    "bopkit.pipeline.analyse.find_mesh",
    "bopkit.pipeline.analyse.find_page_skew",
    "bopkit.scan.survey.Survey.of",
    "bopkit.pipeline.stages.binarizing.find_ink",
    "bopkit.pipeline.stages.restoring.denoise_with_remarks",
)
_MOST_RESULTS = 100
_results = OrderedDict()


def memoised(name):
    return partial(_call, name, resolve_name(name))


def _call(name, function, *arguments, **options):
    """A pickle tells apart types, shapes and values, and gives each caller a copy of its own."""
    strides = [each.strides for each in arguments if isinstance(each, np.ndarray)]
    seen = [_as_seen(each) for each in arguments]
    key = hashlib.sha256(pickle.dumps((name, seen, options, strides))).digest()
    if (known := _results.get(key)) is not None:
        return pickle.loads(known)
    result = function(*arguments, **options)
    _results[key] = pickle.dumps(result)
    if len(_results) > _MOST_RESULTS:
        _results.popitem(last=False)
    return result


def _as_seen(argument):
    """An analysis without what it has worked out so far."""
    if isinstance(argument, Analysis):
        return argument._source, argument.aspect, argument.warp
    return argument
