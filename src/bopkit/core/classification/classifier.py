"""The classifier, with scikit-learn's interface but no need of it."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bopkit._runtime.file_objects import File
from bopkit._runtime.scalars import as_seed, as_whole
from bopkit.core.bits import Indices
from bopkit.core.classification import inputs
from bopkit.core.classification.discriminators import FULL_VOTE, MAX_CLASSES, Discriminators
from bopkit.core.memories import archive
from bopkit.core.tuple_table import MAX_ADDRESSES, MAX_ITEMS, MAX_TUPLE_BITS
from bopkit.errors import CapacityError, InputError, UsageError

_KIND = "ntuple-classifier"
# These three, and the number of tuples, were chosen by cross-validation on training digits.
_SPARE_BITS = 3  # by default a tuple has 8 to 16 addresses for each sample of the largest class
_LEAST_BITS, _MOST_BITS = 12, 16
_ODDS_POWER = 3  # a class's probability goes with this power of the odds of its votes


class NTupleClassifier:
    """A WiSARD classifier: each tuple of a sample votes for the classes that have shown it.

    It learns in one pass, and works in scikit-learn's pipelines, searches and cross-validation.
    Samples may be bits, signs, greys or any other numbers. Each bit of a tuple compares one
    feature with a threshold, and `fit` draws both.

    After `fit`, `classes_` holds the labels in order, and `n_features_in_` the size of a sample.

    Parameters
    ----------
    n_tuples : int
        How many tuples are read. Time and size grow with it, and accuracy levels off.
    tuple_bits : int, optional
        The bits in a tuple, up to 24. Short tuples bear more noise, and long ones hold more
        samples. By default it is 12 to 16, by the size of the largest class.
    random_state : int or None
        Chooses the tuples. With None, each `fit` draws others.

    See Also
    --------
    NTupleMemory : Recall a stored value, and not a class.

    References
    ----------
    .. [1] W. W. Bledsoe and I. Browning, "Pattern recognition and reading by machine", Eastern
       Joint Computer Conference, 1959.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bar = np.zeros((5, 5), bool)
    >>> bar[2] = True
    >>> classifier = bopkit.core.NTupleClassifier().fit([bar, bar.T], ["level", "upright"])
    >>> bar[2, 0] = False
    >>> classifier.predict([bar]).tolist()
    ['level']
    """

    classes_: np.ndarray
    n_features_in_: int
    _discriminators: Discriminators
    _estimator_type = "classifier"  # what scikit-learn read before 1.6, in place of the tags

    def __init__(
        self, *, n_tuples: int = 300, tuple_bits: int | None = None, random_state: int | None = 0
    ) -> None:
        # scikit-learn clones an estimator from these, so they stay as given until `fit`.
        self.n_tuples, self.tuple_bits, self.random_state = n_tuples, tuple_bits, random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn labelled samples, and forget any earlier ones.

        Parameters
        ----------
        X : array_like
            One sample per row, or a stack of images. They are compared as float32.
        y : array_like
            A label for each: text, whole numbers, or anything else that can be hashed.

        Returns
        -------
        NTupleClassifier
            Itself.

        Raises
        ------
        CapacityError
            If there are more classes, or more samples times tuples, than a tuple table holds.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.core.NTupleClassifier().fit([[0, 9], [7, 1]], ["b", "a"]).classes_.tolist()
        ['a', 'b']
        """
        samples = inputs.as_samples(X)
        classes, numbers = inputs.number_labels(inputs.as_labels(y, len(samples)))
        shape = self._tuple_shape(int(np.bincount(numbers).max()))
        if len(classes) > MAX_CLASSES or shape[0] * len(samples) > MAX_ITEMS:
            raise CapacityError(
                f"{len(samples):,} samples of {len(classes):,} classes in {shape[0]:,} tuples "
                "do not fit in a tuple table"
            )
        try:
            rng = np.random.default_rng(as_seed(self.random_state))
        except (TypeError, ValueError) as error:
            raise UsageError(f"{self.random_state!r} is no random_state") from error
        self._discriminators = Discriminators.learn(samples, numbers, shape, rng)
        self.classes_, self.n_features_in_ = classes, samples.shape[1]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Name the class with the most votes. Of two with as many, it is the first in `classes_`.

        Parameters
        ----------
        X : array_like
            Samples as large as those that were learned.

        Returns
        -------
        ndarray
            A label for each.

        Examples
        --------
        >>> import bopkit
        >>> classifier = bopkit.core.NTupleClassifier().fit([[0, 9], [7, 1]], ["b", "a"])
        >>> classifier.predict([[1, 8], [6, 0]]).tolist()
        ['b', 'a']
        """
        winners = self._votes(X).argmax(axis=1)
        return self.classes_[winners]

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """Turn the votes into probabilities. They suit digits; calibrate them for other data.

        Parameters
        ----------
        X : array_like
            Samples as large as those that were learned.

        Returns
        -------
        ndarray of float
            A row for each sample, which sums to 1, and a column for each of `classes_`.

        Examples
        --------
        >>> import bopkit
        >>> classifier = bopkit.core.NTupleClassifier().fit([[0, 9], [7, 1]], ["b", "a"])
        >>> classifier.predict_proba([[0, 9]]).round(2).tolist()
        [[0.0, 1.0]]
        """
        hits = self._votes(X) / FULL_VOTE
        misses = len(self._discriminators.features) - hits
        weights = ((hits + 1) / (misses + 1)) ** _ODDS_POWER
        return weights / weights.sum(axis=1, keepdims=True)

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Measure the accuracy.

        Parameters
        ----------
        X : array_like
            Samples as large as those that were learned.
        y : array_like
            Their true labels.
        sample_weight : array_like, optional
            How much each counts.

        Returns
        -------
        float
            The share that `predict` gets right.

        Examples
        --------
        >>> import bopkit
        >>> classifier = bopkit.core.NTupleClassifier().fit([[0, 9], [7, 1]], ["b", "a"])
        >>> classifier.score([[1, 8], [6, 0]], ["b", "b"])
        0.5
        """
        predicted = self.predict(X)
        is_right = predicted == inputs.as_labels(y, len(predicted))
        weights = np.ones(len(is_right)) if sample_weight is None else np.asarray(sample_weight)
        if weights.shape != is_right.shape or not weights.sum() > 0:
            raise UsageError("sample_weight must be a weight for each sample, and not all 0")
        return float(np.average(is_right, weights=weights))

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Give the parameters by name.

        Parameters
        ----------
        deep : bool
            Has no effect, as no parameter is an estimator.

        Returns
        -------
        dict
            The arguments that make an unfitted classifier like this one.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.core.NTupleClassifier(tuple_bits=8).get_params()
        {'n_tuples': 300, 'tuple_bits': 8, 'random_state': 0}
        """
        return {name: getattr(self, name) for name in ("n_tuples", "tuple_bits", "random_state")}

    def set_params(self, **params: Any) -> Self:
        """Change parameters, for the next `fit`.

        Parameters
        ----------
        **params
            Any of those that the class takes.

        Returns
        -------
        NTupleClassifier
            Itself.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.core.NTupleClassifier().set_params(n_tuples=50)
        NTupleClassifier(n_tuples=50, tuple_bits=None, random_state=0)
        """
        names = self.get_params()
        if unknown := [name for name in params if name not in names]:
            raise UsageError(f"there is no parameter {unknown[0]!r}; there are {', '.join(names)}")
        vars(self).update(params)
        return self

    def save(self, path: File, *, force: bool = False) -> None:
        """Write a fitted classifier as a memory file. It holds no pickle.

        Parameters
        ----------
        path : str, path or binary file
            The file to write.
        force : bool
            Replace a file that exists.

        Raises
        ------
        OutputError
            If the file exists and `force` is off, or cannot be written.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.core.NTupleClassifier().fit([[0], [1]], ["off", "on"]).save("switch.mem")
        >>> bopkit.core.NTupleClassifier.load("switch.mem").predict([[1]]).tolist()
        ['on']
        """
        self._check_fitted()
        # A generator is no number to store, and the tuples that it drew are in the file.
        parameters = {
            name: int(value) if isinstance(value, int | float | np.number) else None
            for name, value in self.get_params().items()
        }
        settings = {
            **parameters,
            "features": self.n_features_in_,
            "labels": inputs.labels_as_json(self.classes_),
            "label_type": self.classes_.dtype.str,
        }
        stored = archive.Archive(_KIND, settings, self._discriminators.arrays())
        archive.save(stored, path, force=force)

    @classmethod
    def load(cls, path: File) -> Self:
        """Read a classifier's memory file.

        Parameters
        ----------
        path : str, path or binary file
            A file that `save` wrote, in this release or an earlier one.

        Returns
        -------
        NTupleClassifier
            Fitted as it was saved.

        Raises
        ------
        InputError
            If the file cannot be read, is damaged, is from a later release, or holds another kind
            of memory.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.core.NTupleClassifier(n_tuples=9).fit([[0], [1]], [3, 4]).save("small.mem")
        >>> bopkit.core.NTupleClassifier.load("small.mem").n_tuples
        9
        """
        with archive.opened(path) as stored:
            if stored.kind != _KIND:
                raise InputError(f"holds a memory of kind {stored.kind!r}, not a classifier")
            loaded, settings = cls(), stored.settings
            loaded.set_params(**{name: settings[name] for name in loaded.get_params()})
            loaded.classes_ = inputs.labels_from_json(settings["labels"], settings["label_type"])
            loaded.n_features_in_ = as_whole(settings["features"], "features")
            loaded._discriminators = Discriminators.from_arrays(
                stored.arrays, loaded.n_features_in_, len(loaded.classes_)
            )
            return loaded

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.get_params().items())
        return f"{type(self).__name__}({arguments})"

    def __sklearn_tags__(self) -> Any:
        """Only scikit-learn calls this, so it is there to import."""
        from sklearn.utils import ClassifierTags, InputTags, Tags, TargetTags

        return Tags(
            estimator_type="classifier",
            target_tags=TargetTags(required=True),
            classifier_tags=ClassifierTags(),
            input_tags=InputTags(three_d_array=True),
        )

    def _tuple_shape(self, largest_class: int) -> tuple[int, int]:
        count = as_whole(self.n_tuples, "n_tuples")
        if self.tuple_bits is None:
            bits = min(max(largest_class.bit_length() + _SPARE_BITS, _LEAST_BITS), _MOST_BITS)
        else:
            bits = as_whole(self.tuple_bits, "tuple_bits")
        if count < 1 or not 1 <= bits <= MAX_TUPLE_BITS:
            raise UsageError(f"n_tuples must be positive, and tuple_bits 1 to {MAX_TUPLE_BITS}")
        if count << bits > MAX_ADDRESSES:
            raise UsageError(
                f"{count:,} tuples of {bits} bits have {count << bits:,} addresses; "
                f"the limit is {MAX_ADDRESSES:,}"
            )
        return count, bits

    def _check_fitted(self) -> None:
        if not hasattr(self, "classes_"):
            error = inputs.sklearn_class("NotFittedError", UsageError)
            raise error("the classifier is not fitted yet; call `fit` first")

    def _votes(self, X: ArrayLike) -> Indices:
        self._check_fitted()
        samples = inputs.as_samples(X)
        if samples.shape[1] != self.n_features_in_:
            hint = "; one image is [image]" if samples.size == self.n_features_in_ else ""
            raise UsageError(
                f"X has {samples.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input{hint}"
            )
        return self._discriminators.votes(samples, len(self.classes_))
