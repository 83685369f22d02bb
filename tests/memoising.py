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

# Each where the pipeline looks it up.
STEPS = (
    "bopkit.scan.sheet.finding.find_corners",
    "bopkit.scan.upright.orientation.find_orientation",
    "bopkit.scan.curl.flattening.find_flattening",
    "bopkit.scan.enlarging.enlargement_for",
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
    key = hashlib.sha256(pickle.dumps((name, arguments, options, strides))).digest()
    if (known := _results.get(key)) is not None:
        return pickle.loads(known)
    result = function(*arguments, **options)
    _results[key] = pickle.dumps(result)
    if len(_results) > _MOST_RESULTS:
        _results.popitem(last=False)
    return result
