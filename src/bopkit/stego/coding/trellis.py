"""Choose the cheapest samples to flip, by Viterbi's algorithm over the carriers.

Reference: T. Filler, J. Judas and J. Fridrich, syndrome-trellis codes, 2011.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from bopkit._runtime.jit import allocating_kernel, helper, instruction, splat
from bopkit._runtime.threads import spans, thread_map
from bopkit.core.bits import Bits, Indices
from bopkit.core.bop.banded import Blocks, block_member
from bopkit.core.hamming import keep_nearest
from bopkit.stego.coding.carriers import Carriers

SHORTLIST = 11  # dearer samples of a block are all but never chosen
_SLOTS_PER_TASK = 1 << 14
_BLOCKS_PER_STEP, _LOOKAHEAD = 1024, 96
_BLOCKS_PER_RESCALING = 32
_LANES = 8

_block_member = helper(block_member)


class Shortlist(NamedTuple):
    """Each block's cheapest samples, by its slot, cheapest first. Unused places cost infinity."""

    samples: NDArray[np.uint32]
    costs: NDArray[np.float32]


def shortlist(blocks: Blocks, costs: NDArray[np.float32], wet: Bits) -> Shortlist:
    count = len(blocks.slots)
    shape = (count, min(SHORTLIST, math.ceil(len(costs) / count)))
    kept = Shortlist(np.zeros(shape, np.uint32), np.full(shape, np.inf, np.float32))
    thread_map(
        lambda slots: _keep_cheapest(costs, wet, blocks, slots.start, slots.stop, *kept),
        spans(count, _SLOTS_PER_TASK),
    )
    return kept


def cheapest_flips(
    carriers: Carriers, kept: Shortlist, syndrome: NDArray[np.uint8]
) -> Indices | None:
    """Samples whose flips turn exactly the message bits in `syndrome`, or None if none do."""
    subsets, blocks = carriers
    syndrome, flips = syndrome.copy(), []
    for part in spans(len(syndrome), _BLOCKS_PER_STEP):
        slots = blocks.slots[part.start : part.stop + _LOOKAHEAD]
        samples, costs = kept.samples.take(slots, axis=0), kept.costs.take(slots, axis=0)
        masks = subsets.masks_at(samples)
        chosen = np.zeros((part.stop - part.start, samples.shape[1]), np.bool_)
        if not _viterbi(costs, masks, subsets.height, syndrome[part.start :], chosen):
            return None
        flips.append(samples[: len(chosen)][chosen])
    return np.concatenate(flips)


@allocating_kernel
def _keep_cheapest(
    costs: np.ndarray,
    wet: Bits,
    blocks: Blocks,
    start: int,
    stop: int,
    samples: np.ndarray,
    kept_costs: np.ndarray,
) -> None:
    count = len(samples)
    dearest = np.full(stop - start, np.inf, np.float32)
    for lap_start in range(0, len(costs), count):
        rotation = blocks.rotations[lap_start // blocks.row_length]
        for i in range(stop - start):
            sample = _block_member(start + i, lap_start, rotation, count)
            if sample < len(costs) and costs[sample] < dearest[i] and not wet[sample]:
                keep_nearest(samples[start + i], kept_costs[start + i], sample, costs[sample])
                dearest[i] = kept_costs[start + i, -1]


@allocating_kernel
def _viterbi(
    costs: np.ndarray, masks: np.ndarray, height: int, syndrome: np.ndarray, chosen: Bits
) -> bool:
    """Fill `chosen` for the first blocks, looking ahead over the rest, and update `syndrome`.

    A state is what the flips so far do to the next `height` message bits.
    """
    states = max(1 << height, _LANES)
    totals, now = np.full((2, states), np.inf, np.float32), 0  # this step's, and the next's
    totals[now, 0] = 0
    flipped = np.empty((len(costs), costs.shape[1], states // _LANES), np.uint8)
    for block in range(len(costs)):
        for i in range(costs.shape[1]):
            if costs[block, i] < np.inf:
                _try_flip(
                    totals[now],
                    masks[block, i],
                    costs[block, i],
                    totals[1 - now],
                    flipped[block, i],
                )
                now = 1 - now
        _prune(totals[now, syndrome[block] :], totals[1 - now])
        now = 1 - now
        if (block + 1) % _BLOCKS_PER_RESCALING == 0 or block == len(costs) - 1:
            least = totals[now, _cheapest_state(totals[now])]
            if least == np.inf:
                return False
            for state in range(states):
                totals[now, state] -= least  # or cheap samples would vanish in the rounding

    state = _cheapest_state(totals[now])
    for block in range(len(costs) - 1, -1, -1):
        state = 2 * state + syndrome[block]
        for i in range(costs.shape[1] - 1, -1, -1):
            if costs[block, i] < np.inf and (flipped[block, i, state >> 3] >> (state & 7)) & 1:
                state ^= masks[block, i]
                if block < len(chosen):
                    chosen[block, i] = True
                    # Bits past the chosen blocks have been traced already, and are the next step's.
                    for later in range(len(chosen) - block, min(height, len(syndrome) - block)):
                        syndrome[block + later] ^= (masks[block, i] >> later) & 1
    return True


@helper
def _cheapest_state(best: np.ndarray) -> int:
    found, least = 0, best[0]
    for state in range(len(best)):
        if best[state] < least:
            found, least = state, best[state]
    return found


@helper
def _prune(best: np.ndarray, following: np.ndarray) -> None:
    """Keep every other state, the ones that get this bit right, and move on to the next bit."""
    half = len(following) // 2
    for state in range(half):
        following[state] = best[2 * state]
    unreached = following[half:]
    for state in range(half):
        unreached[state] = np.inf


@helper
def _try_flip(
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
        # The mask's high bits pick the other group, and each low bit swaps lanes within it.
        other_group = builder.xor(group, builder.lshr(mask, number(3)))
        other = builder.load(group_at(0, other_group), align=4)
        for bit in (1, 2, 4):
            lanes = numbers([i ^ bit for i in range(_LANES)])
            is_set = builder.icmp_unsigned("!=", builder.and_(mask, number(bit)), number(0))
            other = builder.select(is_set, builder.shuffle_vector(other, other, lanes), other)
        flip = builder.fadd(other, splat(builder, floats, cost))
        better = builder.fcmp_ordered("<", flip, stay)
        builder.store(builder.select(better, flip, stay), group_at(1, group), align=4)
        return builder.bitcast(better, ir.IntType(_LANES))

    return numba.uint8(best, after, numba.int32, numba.int32, numba.float32), emit
