"""Samples and labels, checked as scikit-learn expects of an estimator.

Its checks look for certain phrases in the messages, and for its own classes of error.
"""

import math
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bopkit._runtime.pillow_images import as_array
from bopkit.core.bits import Indices
from bopkit.errors import OutputError, UsageError

_JSON_TYPES = (str, int, float, type(None))


def as_samples(given: ArrayLike) -> np.ndarray:
    """[sample, feature], of real numbers. An image's pixels are its features."""
    if hasattr(given, "toarray"):
        raise UsageError("X is a sparse matrix; give X.toarray()")
    array = as_array(given, "X")
    if array.ndim < 2:
        raise UsageError(
            f"X must be rows or a stack of images, not of shape {array.shape}. "
            "Reshape your data: one sample is [sample]"
        )
    if array.dtype.kind == "c":
        raise UsageError("Complex data not supported")
    if array.dtype.kind not in "biuf":
        try:
            array = array.astype(np.float64)
        except ValueError as error:
            raise UsageError(f"X must hold numbers: {error}") from error
    if not array.size:
        lacking = "feature" if len(array) else "sample"
        raise UsageError(
            f"X has 0 {lacking}(s) (shape={array.shape}) while a minimum of 1 is required."
        )
    return array.reshape(len(array), math.prod(array.shape[1:]))


def as_finite(values: np.ndarray) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        floats = np.array(values, np.float32, order="C")
    if values.dtype.kind == "f" and not np.isfinite(floats).all():
        raise UsageError("X holds NaN, infinity, or a number too large for float32")
    return floats


def as_labels(given: Any, count: int) -> np.ndarray:
    """One label for each of `count` samples."""
    if given is None:
        raise UsageError("the classifier requires y to be passed, but the target y is None")
    if isinstance(given, list | tuple) and _would_change(given):
        labels = np.fromiter(given, object, len(given))
    else:
        labels = as_array(given, "y")
    if labels.shape == (count, 1):
        message = "A column-vector y was passed when a 1d array was expected"
        warnings.warn(message, sklearn_class("DataConversionWarning", UserWarning), stacklevel=3)
        labels = labels[:, 0]
    if labels.shape != (count,):
        raise UsageError(f"y must be a label for each of {count} samples, not {labels.shape}")
    if labels.dtype.kind == "f" and not (np.isfinite(labels) & (labels == labels.round())).all():
        raise UsageError("y is continuous, or holds NaN; give labels that are fractions as text")
    return labels


def number_labels(labels: np.ndarray) -> tuple[np.ndarray, Indices]:
    """The distinct labels, sorted if they can be, and the place of each label among them."""
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)
    try:
        distinct = list(dict.fromkeys(labels))
    except TypeError as error:
        raise UsageError(f"Unknown label type: {error}") from error
    if any(isinstance(label, float) and math.isnan(label) for label in distinct):
        raise UsageError("y holds NaN, so a label is missing")
    try:
        distinct = sorted(distinct)
    except TypeError:
        distinct.sort(key=repr)
    places = {label: place for place, label in enumerate(distinct)}
    return np.fromiter(distinct, object), np.array([places[label] for label in labels])


def labels_as_json(classes: np.ndarray) -> list[Any]:
    plain = [each.item() if isinstance(each, np.generic) else each for each in classes]
    if classes.dtype.kind not in "biufUO" or any(
        type(x) not in (bool, *_JSON_TYPES) for x in plain
    ):
        raise OutputError("a memory file holds only labels that are text, numbers, bools or None")
    return plain


def labels_from_json(plain: list[Any], dtype: str) -> np.ndarray:
    if not all(isinstance(label, _JSON_TYPES) for label in plain):
        raise ValueError("a label is neither text nor a number")
    kind = np.dtype(dtype).kind
    if kind not in "biufUO":
        raise ValueError("its labels are of an unknown type")
    return np.array(plain, str if kind == "U" else dtype)


def sklearn_class(name: str, base: type[Exception]) -> Any:
    """`base`, joined with scikit-learn's class of that name if the program has imported it."""
    theirs = getattr(sys.modules.get("sklearn.exceptions"), name, None)
    if theirs is None:
        return base
    return theirs if issubclass(theirs, base) else type(name, (base, theirs), {})


def _would_change(labels: list[Any] | tuple[Any, ...]) -> bool:
    """numpy would make text of numbers that stand among text, and rows of tuples."""
    is_text = {isinstance(label, str) for label in labels}
    return len(is_text) > 1 or any(isinstance(label, tuple) for label in labels)
