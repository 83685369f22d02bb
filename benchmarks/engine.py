"""The engine beside faiss, numpy's matrix product and a memory copy, on equal threads."""

from functools import partial

import faiss
import numpy as np

from bopkit import core
from bopkit._runtime.threads import thread_count
from bopkit.core.bits import pack
from bopkit.core.bop.process import packed_bop

from .measuring import Bench, call_cost, report


def run(bench: Bench) -> None:
    rng = np.random.default_rng(0)
    faiss.omp_set_num_threads(thread_count())
    for bits in (256, 1024):
        stored, queries = (rng.integers(2, size=(n, bits), dtype=bool) for n in (100_000, 1000))
        peer = faiss.IndexBinaryFlat(bits)
        peer.add(np.packbits(stored, axis=1))
        ours = partial(core.HammingIndex(stored).search, queries, 10)
        theirs = partial(peer.search, np.packbits(queries, axis=1), 10)
        assert np.array_equal(ours().distances, theirs()[0])
        report(f"top 10 of 100,000 x {bits} bits", call_cost(ours), "faiss", call_cost(theirs))

    keys, values = rng.integers(2, size=(2, 4096, 4096), dtype=bool)
    memory = core.BooleanMemory(4096)
    product = call_cost(partial(np.matmul, keys.astype("f4").T, values.astype("f4")), repeats=2)
    for task, work in {
        "learn 4,096 pairs": partial(memory.learn, keys, values),
        "recall 4,096 keys": partial(memory.recall, keys),
        "the same with threshold 9": partial(memory.recall, keys, threshold=9),
    }.items():
        report(task, call_cost(work), "float32 product", product)

    words = np.tile(pack(keys), (16, 1))
    report("BOP on 32 MB", call_cost(partial(packed_bop, words)), "copy", call_cost(words.copy))
