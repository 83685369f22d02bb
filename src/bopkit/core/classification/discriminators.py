"""WiSARD's discriminators, one for each class, kept together in one tuple table.

The key of a sample is the one-hot codes of its tuples, and its value is its class. So the list at
an address is the set bits of one column of the Boolean correlation matrix.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import allocating_kernel, kernel, prefetch
from bopkit._runtime.threads import spans, thread_map
from bopkit.core import tuple_table
from bopkit.core.bits import Indices
from bopkit.core.classification.inputs import as_finite
from bopkit.core.tuple_table import Numbers, TupleTable, list_bounds

# An item of the table is a class's number, and below that its vote.
_VOTE_BITS = 10
FULL_VOTE = (1 << _VOTE_BITS) - 1
MAX_CLASSES = 1 << (31 - _VOTE_BITS)
# A vote is a class's count at an address, over the largest count there, to this power. At 0 the
# memory is purely Boolean, and classes that overlap all tie. Cross-validation on training digits
# lost 0.1 point of accuracy at this power, and 2 points at a half.
_COUNT_POWER = 1 / 32
_MOST_ROUNDS = 500  # of draws; enough where samples differ in one feature of that many
_SAMPLES_IN_CACHE = 128  # read at once; 784 features of each then take 400 kB
_SAMPLES_PER_TASK = 1024
_TUPLES_PER_TASK = 64


class Discriminators(NamedTuple):
    features: Indices
    """[tuple, bit]: the feature that each bit reads."""
    thresholds: NDArray[np.float32]
    """[tuple, bit]: the bit is set if its feature is above this."""
    table: TupleTable

    @classmethod
    def learn(
        cls, samples: np.ndarray, classes: Indices, shape: tuple[int, int], rng: np.random.Generator
    ) -> Self:
        """`shape` is the number of tuples, and of bits in each."""
        features, thresholds = _draw_bits(samples, shape, rng)
        addresses = _addresses(samples, features, thresholds)
        members = np.argsort(classes, kind="stable")
        bounds = np.cumsum([0, *np.bincount(classes)])
        powers = np.arange(len(samples) + 1, dtype=np.float32) ** _COUNT_POWER
        items, counts = np.empty_like(addresses), np.empty(len(addresses), np.int64)

        def tally(part: slice) -> None:
            _tally(
                addresses[part], members, bounds, powers, 1 << shape[1], items[part], counts[part]
            )

        thread_map(tally, spans(len(addresses), _TUPLES_PER_TASK))
        return cls(features, thresholds, tuple_table.store(addresses, items, counts, shape[1]))

    def votes(self, samples: np.ndarray, class_count: int) -> Indices:
        """[sample, class]: the sum over all tuples, each of which gives up to `FULL_VOTE`."""
        votes = np.zeros((len(samples), class_count), np.int64)

        def count(rows: slice) -> None:
            addresses = _addresses(samples[rows], self.features, self.thresholds)
            _add_votes(self.table, addresses, votes[rows])

        thread_map(count, spans(len(samples), _SAMPLES_PER_TASK))
        return votes

    def arrays(self) -> dict[str, np.ndarray]:
        """For a memory file. See docs/formats.md."""
        return {
            "features": self.features,
            "thresholds": self.thresholds.astype(np.float64),
            "lengths": np.diff(self.table.starts).astype(np.int64),
            "items": self.table.items.astype(np.int64),
        }

    @classmethod
    def from_arrays(
        cls, arrays: dict[str, np.ndarray], feature_count: int, class_count: int
    ) -> Self:
        """Kernels check no index, so all are checked here."""
        features, lengths, items = (arrays[name] for name in ("features", "lengths", "items"))
        tuples, bits = features.shape
        limits = [
            (features, arrays["thresholds"].shape, feature_count),
            (lengths, (tuples, 1 << bits), class_count + 1),
            (items, (lengths.sum(),), min(class_count, MAX_CLASSES) << _VOTE_BITS),
        ]
        for array, shape, stop in limits:
            is_in_range = array.dtype == np.int64 and 0 <= array.min() <= array.max() < stop
            if array.shape != shape or not is_in_range:
                raise ValueError("its arrays do not match its settings")
        starts = np.pad(lengths, ((0, 0), (1, 0))).cumsum(dtype=np.int32).reshape(tuples, -1)
        thresholds = as_finite(arrays["thresholds"])
        return cls(features, thresholds, TupleTable(starts, items.astype(np.int32)))


def _draw_bits(
    samples: np.ndarray, shape: tuple[int, int], rng: np.random.Generator
) -> tuple[Indices, NDArray[np.float32]]:
    """Each bit parts two random samples, in a random feature in which they differ.

    So no bit is spent on a blank margin, and the scale of a feature does not matter.
    """
    wanted = shape[0] * shape[1]
    features, ends = np.empty(0, np.int64), np.empty((2, 0), np.float32)
    for _ in range(_MOST_ROUNDS):
        drawn = rng.integers(samples.shape[1], size=wanted)
        pairs = as_finite(samples[rng.integers(len(samples), size=(2, len(drawn))), drawn])
        differ = pairs[0] != pairs[1]
        features, ends = np.append(features, drawn[differ]), np.hstack([ends, pairs[:, differ]])
        if len(features) >= wanted:
            break
    if not len(features):  # the samples are all alike, so any bits will do
        features, ends = drawn, pairs
    chosen = np.resize(np.arange(len(features)), wanted)
    if len(features) < wanted:
        chosen = rng.permutation(chosen)  # or the same tuples would repeat
    low, high = np.sort(ends[:, chosen], axis=0).astype(np.float64)
    thresholds = (low + rng.random(wanted) * (high - low)).astype(np.float32)
    return features[chosen].reshape(shape), thresholds.reshape(shape)


def _addresses(samples: np.ndarray, features: Indices, thresholds: NDArray[np.float32]) -> Numbers:
    """[tuple, sample]: the one set position of each tuple's one-hot code."""
    addresses = np.empty((len(features), len(samples)), np.int32)

    def read(rows: slice) -> None:
        part = np.zeros((len(features), rows.stop - rows.start), np.int32)
        _read_tuples(as_finite(samples[rows].T), features, thresholds, part)
        addresses[:, rows] = part

    thread_map(read, spans(len(samples), _SAMPLES_IN_CACHE))
    return addresses


@kernel
def _read_tuples(
    columns: NDArray[np.float32],
    features: Indices,
    thresholds: NDArray[np.float32],
    addresses: Numbers,
) -> None:
    for index in range(len(features)):
        own = addresses[index]
        for bit in range(features.shape[1]):
            values, threshold = columns[features[index, bit]], thresholds[index, bit]
            weight = np.int32(1 << bit)
            for sample in range(len(own)):
                own[sample] |= weight if values[sample] > threshold else np.int32(0)


@allocating_kernel
def _tally(
    addresses: Numbers,
    members: Indices,
    bounds: Indices,
    powers: NDArray[np.float32],
    address_count: int,
    items: Numbers,
    counts: Indices,
) -> None:
    """Leave in each row of `addresses` those that each class has shown, once for each class.

    `members[bounds[c]:bounds[c + 1]]` are the samples of class c. The row's first `counts` places
    are filled, and the same places of `items`.
    """
    shown, most = np.zeros(address_count, np.int32), np.zeros(address_count, np.int32)
    distinct, times = np.empty(len(members), np.uint32), np.empty(len(members), np.uint32)
    for index in range(len(addresses)):
        own_addresses, own_items, count = addresses[index], items[index], 0
        for number in range(len(bounds) - 1):
            first = count
            for member in range(bounds[number], bounds[number + 1]):
                address = np.uint32(own_addresses[members[member]])
                distinct[count] = address
                count += shown[address] == 0  # no branch, as it could not be predicted
                shown[address] += 1
            for i in range(first, count):
                address = distinct[i]
                own_items[i], times[i] = number, shown[address]
                most[address], shown[address] = max(most[address], shown[address]), 0
        for i in range(count):
            vote = FULL_VOTE * powers[times[i]] / powers[most[distinct[i]]]
            own_addresses[i] = distinct[i]
            own_items[i] = own_items[i] << _VOTE_BITS | int(vote + 0.5)
        for i in range(count):
            most[distinct[i]] = 0
        counts[index] = count


@kernel
def _add_votes(table: TupleTable, addresses: Numbers, votes: Indices) -> None:
    for index in range(len(addresses)):
        # The table is larger than the cache, so all of a tuple's lists are sent for at once.
        for sample in range(addresses.shape[1]):
            prefetch(table.items, list_bounds(table, index, addresses[index, sample])[0])
        for sample in range(addresses.shape[1]):
            first, stop = list_bounds(table, index, addresses[index, sample])
            for item in table.items[first:stop]:
                votes[sample, np.uint32(item) >> _VOTE_BITS] += item & FULL_VOTE
