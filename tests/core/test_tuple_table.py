import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bopkit import core
from bopkit._runtime.jit import allocating_kernel
from bopkit.core import tuple_table
from bopkit.core.tuple_table import read_tuple, sample_items


@allocating_kernel
def sample(table, addresses, most, seed):
    found = np.empty(most * len(addresses), np.int32)
    return found[: sample_items(table, addresses, most, seed, found)]


@allocating_kernel
def read(bits, y, offsets, count):
    addresses = np.empty(count, np.int32)
    read_tuple(bits, y, offsets, addresses)
    return addresses


def table_of(addresses, address_bits, counts=None):
    addresses = np.array(addresses, np.int32)
    items = np.tile(np.arange(addresses.shape[1], dtype=np.int32), (len(addresses), 1))
    counts = np.full(len(addresses), addresses.shape[1]) if counts is None else counts
    return tuple_table.store(addresses, items, counts, address_bits)


@given(st.integers(1, 5), st.integers(1, 60), st.integers(1, 4))
def test_it_recalls_what_a_boolean_memory_of_one_hot_codes_does(tuples, items, address_bits):
    rng, codes = np.random.default_rng(items), np.eye(1 << address_bits, dtype=bool)
    addresses = rng.integers(len(codes), size=(tuples, items))
    counts = rng.integers(items + 1, size=tuples)
    table = table_of(addresses, address_bits, counts)
    for index, count in enumerate(counts):
        memory = core.BooleanMemory(len(codes), items)
        memory.learn(codes[addresses[index, :count]], np.eye(items)[:count])
        lists = np.split(table.items, table.starts[index])[1:-1]
        expected = [np.flatnonzero(row).tolist() for row in memory.recall(codes)]
        assert [each.tolist() for each in lists] == expected


@given(st.integers(0, 1 << 20))
def test_a_short_list_is_drawn_whole_and_a_long_one_evenly(seed):
    table = table_of([[1] * 3 + [0] * 97, [1] * 100], address_bits=1)
    drawn = sample(table, np.array([1, 1], np.int32), 10, seed)
    assert drawn[:3].tolist() == [0, 1, 2]
    assert (drawn[3:] // 10).tolist() == list(range(10))


def test_different_seeds_reach_every_item():
    table = table_of([[0] * 100], address_bits=1)
    drawn = [sample(table, np.zeros(1, np.int32), 10, seed) for seed in range(100)]
    assert len(np.unique(drawn)) == 100


def test_an_address_is_the_tuples_bits_as_a_number():
    bits = np.random.default_rng(0).random((9, 30)) < 0.5
    offsets = np.array([(0, 0), (4, 1), (2, 5)])
    expected = sum(bits[3 + dy, dx : dx + 20] << i for i, (dy, dx) in enumerate(offsets))
    assert np.array_equal(read(bits, 3, offsets, 20), expected)
