import pickle
import threading
import time

import pytest

from bopkit._runtime.threads import limit_threads, once, side_by_side, thread_map


@pytest.mark.parametrize("count", [1, 2, 5])
def test_maps_within_maps_keep_their_order_and_the_limit(count):
    threads = set()

    def tree(path):
        threads.add(threading.current_thread())
        return path if len(path) == 3 else thread_map(tree, [path + digit for digit in "012"])

    with limit_threads(count):
        result = thread_map(tree, "ab")
    assert result == [[[a + b + c for c in "012"] for b in "012"] for a in "ab"]
    assert len(threads) <= count


def test_a_thread_that_is_done_helps_the_other():
    both = threading.Barrier(2, timeout=30)
    with limit_threads(2):
        arrivals, _ = side_by_side(lambda: thread_map(lambda _: both.wait(), "ab"), lambda: None)
    assert sorted(arrivals) == [0, 1]


def test_an_inner_map_raises_its_first_error_and_drops_the_rest():
    started = []

    def fail(item):
        started.append(item)
        raise IndexError(item)

    with limit_threads(2), pytest.raises(IndexError, match=r"^0$"):
        side_by_side(lambda: thread_map(fail, range(100)), lambda: None)
    assert len(started) <= 2


class Slow:
    def __init__(self):
        self.asked = []

    @once
    def double(self, number):
        self.asked.append(number)
        time.sleep(0.01)
        return 2 * number


def test_threads_share_what_is_worked_out_once():
    slow = Slow()
    with limit_threads(4):
        assert thread_map(slow.double, [1, 1, 2, 1]) == [2, 2, 4, 2]
    copy = pickle.loads(pickle.dumps(slow))
    assert copy.double(2) == 4
    assert sorted(copy.asked) == [1, 2]
