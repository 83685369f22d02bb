"""Choose the cheapest samples to flip, by Viterbi's algorithm over the carriers.

Reference: T. Filler, J. Judas and J. Fridrich, syndrome-trellis codes, 2011.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from bopkit._runtime.jit import helper, instruction, kernel, spread
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Indices
from bopkit.core.hamming import keep_nearest
from bopkit.stego.coding.carriers import Carriers

SHORTLIST = 11  # dearer samples of a block are all but never chosen
_PILES_PER_TASK = 1 << 14
_BLOCKS_PER_STEP, _LOOKAHEAD = 1024, 96
_LANES = 8


class Shortlist(NamedTuple):
    """The cheapest samples of each pile, cheapest first. Unused places cost infinity."""

    samples: NDArray[np.uint32]
    costs: NDArray[np.float32]


def shortlist(carriers: Carriers, costs: NDArray[np.float32], barred: Bits) -> Shortlist:
    piles = len(carriers.piles)
    shape = (piles, min(SHORTLIST, -(-len(costs) // piles)))
    kept = Shortlist(np.zeros(shape, np.uint32), np.full(shape, np.inf, np.float32))
    layout = carriers.first_piles, carriers.row_length
    thread_map(
        lambda part: _keep_cheapest(costs, barred, *layout, part.start, part.stop, *kept),
        spans(piles, _PILES_PER_TASK),
    )
    return kept


def cheapest_flips(carriers: Carriers, kept: Shortlist, wrong: NDArray[np.uint8]) -> Indices | None:
    """Samples whose flips turn exactly the `wrong` message bits, or None if there are none."""
    wrong, flips = wrong.copy(), []
    for part in spans(len(wrong), _BLOCKS_PER_STEP):
        piles = carriers.piles[part.start : part.stop + _LOOKAHEAD]
        samples, costs = (part.take(piles, axis=0) for part in kept)
        rows, places = np.divmod(samples, np.uint32(carriers.row_length))
        masks = carriers.masks.take(carriers.mask_offsets.take(rows) + places)
        chosen = np.zeros((part.stop - part.start, samples.shape[1]), np.bool_)
        if not _viterbi(costs, masks, carriers.height, wrong[part.start :], chosen):
            return None
        flips.append(samples[: len(chosen)][chosen])
    return np.concatenate(flips)


@kernel
def _keep_cheapest(
    costs: np.ndarray,
    barred: Bits,
    first_piles: Indices,
    row_length: int,
    start: int,
    stop: int,
    samples: np.ndarray,
    kept_costs: np.ndarray,
) -> None:
    piles = len(samples)
    dearest = np.full(stop - start, np.inf, np.float32)
    for lap in range(0, len(costs), piles):
        place = (start - first_piles[lap // row_length]) % piles
        for i in range(stop - start):
            sample = lap + (place + i if place + i < piles else place + i - piles)
            if sample < len(costs) and costs[sample] < dearest[i] and not barred[sample]:
                keep_nearest(samples[start + i], kept_costs[start + i], sample, costs[sample])
                dearest[i] = kept_costs[start + i, -1]


@kernel
def _viterbi(
    costs: np.ndarray, masks: np.ndarray, height: int, wrong: np.ndarray, chosen: Bits
) -> bool:
    """Fill `chosen` for the first blocks, looking ahead over the rest, and update `wrong`.

    A state is what the flips so far do to the next `height` message bits.
    """
    states = max(1 << height, _LANES)
    totals, now = np.full((2, states), np.inf, np.float32), 0  # this step's, and the next's
    totals[now, 0] = 0
    flipped = np.empty((len(costs), costs.shape[1], states // _LANES), np.uint8)
    for block in range(len(costs)):
        for i in range(costs.shape[1]):
            if costs[block, i] < np.inf:
                _offer(
                    totals[now],
                    masks[block, i],
                    costs[block, i],
                    totals[1 - now],
                    flipped[block, i],
                )
                now = 1 - now
        _settle(totals[now, wrong[block] :], totals[1 - now])
        now = 1 - now
        if block % 32 == 31 or block == len(costs) - 1:
            least = totals[now, _cheapest(totals[now])]
            if least == np.inf:
                return False
            for state in range(states):
                totals[now, state] -= least  # or cheap samples would vanish in the rounding

    state = _cheapest(totals[now])
    for block in range(len(costs) - 1, -1, -1):
        state = 2 * state + wrong[block]
        for i in range(costs.shape[1] - 1, -1, -1):
            if costs[block, i] < np.inf and flipped[block, i, state >> 3] >> (state & 7) & 1:
                state ^= masks[block, i]
                if block < len(chosen):
                    chosen[block, i] = True
                    # Bits past the chosen blocks have been traced already, and are the next step's.
                    for later in range(len(chosen) - block, min(height, len(wrong) - block)):
                        wrong[block + later] ^= masks[block, i] >> later & 1
    return True


@helper
def _cheapest(best: np.ndarray) -> int:
    found, least = 0, best[0]
    for state in range(len(best)):
        if best[state] < least:
            found, least = state, best[state]
    return found


@helper
def _settle(best: np.ndarray, following: np.ndarray) -> None:
    """Keep every other state, the ones that get this bit right, and move on to the next bit."""
    half = len(following) // 2
    for state in range(half):
        following[state] = best[2 * state]
    unreached = following[half:]
    for state in range(half):
        unreached[state] = np.inf


@helper
def _offer(
    best: np.ndarray, mask: int, cost: float, after: np.ndarray, flipped: np.ndarray
) -> None:
    for group in range(len(flipped)):
        flipped[group] = _relax(best, after, group, mask, cost)


@instruction
def _relax(_: Any, best: Any, after: Any, group: Any, mask: Any, cost: Any) -> Any:
    """`after[s] = min(best[s], best[s ^ mask] + cost)` for a group of eight states.

    Returns a bit for each that the flip improved. No compiler finds this shuffle by itself.
    """

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        number, floats = ir.IntType(32), ir.VectorType(ir.FloatType(), _LANES)
        numbers = ir.VectorType(number, _LANES)
        group, mask, cost = arguments[2:]

        def group_at(which: int, index: Any) -> Any:
            data = context.make_array(best)(context, builder, arguments[which]).data
            return builder.gep(builder.bitcast(data, floats.as_pointer()), [index])

        stay = builder.load(group_at(0, group), align=4)
        other = builder.load(
            group_at(0, builder.xor(group, builder.lshr(mask, number(3)))), align=4
        )
        for bit in (1, 2, 4):
            swapped = builder.shuffle_vector(
                other, other, numbers([i ^ bit for i in range(_LANES)])
            )
            other = builder.select(
                builder.icmp_unsigned("!=", builder.and_(mask, number(bit)), number(0)),
                swapped,
                other,
            )
        flip = builder.fadd(other, spread(builder, floats, cost))
        better = builder.fcmp_ordered("<", flip, stay)
        builder.store(builder.select(better, flip, stay), group_at(1, group), align=4)
        return builder.bitcast(better, ir.IntType(_LANES))

    return numba.uint8(best, after, numba.int32, numba.int32, numba.float32), emit
