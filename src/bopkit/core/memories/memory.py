"""What every associative memory offers: learn, recall, save and load."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

import bopkit.core
from bopkit._runtime.file_objects import File
from bopkit._runtime.scalars import as_whole
from bopkit.core.bits import Bits, Words, pack, unpack, word_count
from bopkit.core.memories import archive
from bopkit.core.memories.keys import as_keys
from bopkit.errors import InputError, UsageError

MAX_BITS = 1 << 24
MAX_WEIGHTS = 1 << 27  # a gigabyte of float64


class Memory(ABC):
    """The base of every associative memory: `learn`, `recall`, `save` and `load`.

    A key is a vector or an image, of 0s and 1s or of -1s and 1s. Several keys are the rows of a
    2-D array, or a stack of images as [image, y, x].

    Parameters
    ----------
    key_bits : int
        The length of a key. It is also an attribute.
    value_bits : int, optional
        The length of a value, as long as a key by default. It is also an attribute.

    Examples
    --------
    >>> import bopkit
    >>> memory = bopkit.core.BooleanMemory(8)
    >>> isinstance(memory, bopkit.core.Memory), memory.value_bits
    (True, 8)
    """

    _kind: ClassVar[str]

    def __init__(self, key_bits: int, value_bits: int | None = None) -> None:
        self.key_bits = as_whole(key_bits, "the number of bits")
        self.value_bits = (
            self.key_bits if value_bits is None else as_whole(value_bits, "value_bits")
        )
        if not (0 < self.key_bits <= MAX_BITS and 0 < self.value_bits <= MAX_BITS):
            raise UsageError(f"keys and values must have from 1 to {MAX_BITS:,} bits")

    def learn(self, keys: ArrayLike, values: ArrayLike | None = None) -> None:
        """Add pairs of a key and a value.

        Parameters
        ----------
        keys : array_like
            One key, or several.
        values : array_like, optional
            A value for each key. By default each key recalls itself.

        Raises
        ------
        CapacityError
            If the model cannot store the pairs as it promises.
        UsageError
            If the keys or values have another length or do not pair, or if an `EnhancedMemory` has
            a key already with another value.

        Examples
        --------
        >>> import bopkit
        >>> memory = bopkit.core.BooleanMemory(2, 1)
        >>> memory.learn([[1, 0], [0, 1]], [[1], [0]])
        >>> memory.recall([1, 0]).tolist()
        [True]
        """
        key_rows = as_keys(keys, "keys", self.key_bits).rows
        value_rows = as_keys(keys if values is None else values, "values", self.value_bits).rows
        if len(key_rows) != len(value_rows):
            raise UsageError(f"{len(key_rows)} keys do not pair with {len(value_rows)} values")
        self._learn(key_rows, value_rows)

    def recall(self, keys: ArrayLike, *, known: ArrayLike | None = None) -> np.ndarray:
        """Answer keys with values.

        Parameters
        ----------
        keys : array_like
            One key, or several.
        known : array_like of bool, optional
            True for each bit that is known: one mask for all the keys, or one for each. What the
            keys hold elsewhere is not read.

        Returns
        -------
        ndarray
            A value for each key: bool, or -1s and 1s if the keys hold a -1. Values that are as
            long as the keys have their shape.

        Raises
        ------
        NotFoundError
            From an `EnhancedMemory` or an `NTupleMemory`, for a key that it cannot answer. Their
            `knows` tells beforehand. The other models always answer.

        Examples
        --------
        >>> import bopkit
        >>> memory = bopkit.core.LinearMemory(2)
        >>> memory.learn([1, 0], [0, 1])
        >>> memory.recall([1, 0]).tolist()
        [False, True]
        >>> network = bopkit.core.HopfieldNetwork(4)
        >>> network.learn([1, -1, -1, 1])
        >>> network.recall([1, -1, 0, 0], known=[True, True, False, False]).tolist()
        [1, -1, -1, 1]
        """
        cue = as_keys(keys, "keys", self.key_bits, known)
        if cue.known is None:
            return cue.in_kind(self._recall(cue.rows))
        return cue.in_kind(self._complete(cue.rows, cue.known))

    def save(self, path: File, *, force: bool = False) -> None:
        """Write a memory file.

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
        >>> bopkit.core.BooleanMemory(8).save("empty.mem")
        >>> bopkit.core.Memory.load("empty.mem").key_bits
        8
        """
        stored = archive.Archive(self._kind, self._settings(), self._arrays())
        archive.save(stored, path, force=force)

    @classmethod
    def load(cls, path: File) -> Self:
        """Read a memory file. `Memory.load` takes any model, and a subclass only its own.

        Parameters
        ----------
        path : str, path or binary file
            A file that `save` wrote, in this release or an earlier one.

        Returns
        -------
        Memory
            A memory of the class that was saved.

        Raises
        ------
        InputError
            If the file cannot be read, is damaged, is from a later release, or holds another kind
            of memory.

        Examples
        --------
        >>> import bopkit
        >>> bopkit.core.HopfieldNetwork(8).save("network.mem")
        >>> type(bopkit.core.Memory.load("network.mem")).__name__
        'HopfieldNetwork'
        """
        with archive.opened(path) as stored:
            model = _models().get(stored.kind)
            if model is None or not issubclass(model, cls):
                raise InputError(f"holds a memory of kind {stored.kind!r}, not a {cls.__name__}")
            memory = model(**stored.settings)
            for name, empty in memory._arrays().items():
                found = stored.arrays[name]
                rows = len(empty) or len(found)
                if found.dtype != empty.dtype or found.shape != (rows, *empty.shape[1:]):
                    raise ValueError(f"its array {name!r} does not match its settings")
            memory._restore(stored.arrays)
            return memory

    def _settings(self) -> dict[str, Any]:
        """The arguments that make an empty memory like this one."""
        return {"key_bits": self.key_bits, "value_bits": self.value_bits}

    @abstractmethod
    def _learn(self, keys: Bits, values: Bits) -> None: ...

    @abstractmethod
    def _recall(self, keys: Bits) -> Bits: ...

    def _complete(self, keys: Bits, known: Bits) -> Bits:
        """Recall from the known bits. The others are 0, which is enough where only 1s count."""
        return self._recall(keys)

    @abstractmethod
    def _arrays(self) -> dict[str, np.ndarray]:
        """What has been learned. An array that grows has no rows in an empty memory."""

    @abstractmethod
    def _restore(self, arrays: dict[str, np.ndarray]) -> None: ...


class PairMemory(Memory):
    """A memory that keeps its pairs, and derives whatever else it needs from them."""

    def __init__(self, key_bits: int, value_bits: int | None = None) -> None:
        super().__init__(key_bits, value_bits)
        self._keys: Words = np.empty((0, word_count(self.key_bits)), np.uint64)
        self._values: Words = np.empty((0, word_count(self.value_bits)), np.uint64)

    def __len__(self) -> int:
        return len(self._keys)

    def _learn(self, keys: Bits, values: Bits) -> None:
        self._keys = np.vstack([self._keys, pack(keys)])
        self._values = np.vstack([self._values, pack(values)])

    def _arrays(self) -> dict[str, np.ndarray]:
        return {"keys": self._keys, "values": self._values}

    def _restore(self, arrays: dict[str, np.ndarray]) -> None:
        self.learn(unpack(arrays["keys"], self.key_bits), unpack(arrays["values"], self.value_bits))


class PatternMemory(PairMemory):
    """A memory in which each pattern recalls itself."""

    def __init__(self, bits: int) -> None:
        super().__init__(bits)

    def learn(self, keys: ArrayLike, values: ArrayLike | None = None) -> None:
        """Add patterns, each of which recalls itself.

        Parameters
        ----------
        keys : array_like
            One pattern, or several.
        values : array_like, optional
            If given, it must equal `keys`.

        Examples
        --------
        >>> import bopkit
        >>> network = bopkit.core.HopfieldNetwork(4)
        >>> network.learn([[1, 1, 0, 0], [1, 0, 1, 0]])
        >>> len(network)
        2
        """
        if values is not None and not np.array_equal(keys, values):
            raise UsageError(f"a {type(self).__name__} stores patterns, not pairs that differ")
        super().learn(keys)

    def _settings(self) -> dict[str, Any]:
        return {"bits": self.key_bits}


def check_weight_count(count: int) -> None:
    if count > MAX_WEIGHTS:
        raise UsageError(f"this model would need {count:,} weights; the limit is {MAX_WEIGHTS:,}")


def _models() -> dict[str, type[Any]]:
    public = (getattr(bopkit.core, name) for name in bopkit.core.__all__)
    return {model._kind: model for model in public if hasattr(model, "_kind")}
