"""Code yes-or-no decisions: counters, a logistic mixer and an arithmetic coder, all in integers.

Every number here is part of the stored format.
"""

from typing import NamedTuple

import numpy as np

from bopkit._runtime.jit import helper

INPUTS = 12
CERTAINTY = 1 << 16
LEAST_CHANCE = 16
_WIDEST_ODDS = 3071  # log-odds count in 256ths
_CONFIDENCES = 4
_LONGEST_MEMORY = 255
_DECAY = 4278222805  # e ** (-1 / 256), in 32 fractional bits
_FIRST_WEIGHT, _LARGEST_WEIGHT = 11000, 1 << 22  # 65,536 is a weight of one
_SURE_YES = (1 << 22) - 1  # a counter's highest chance

LOW, HIGH, CODE, POSITION = range(4)


def _squash_table() -> np.ndarray:
    falling, upper = 1 << 32, []
    for _ in range(_WIDEST_ODDS + 1):
        upper.append(min((1 << 48) // ((1 << 32) + falling), CERTAINTY - 1))
        falling = (falling * _DECAY) >> 32
    return np.array([CERTAINTY - chance for chance in upper[:0:-1]] + upper, np.int32)


_SQUASH = _squash_table()
_STRETCH = (np.searchsorted(_SQUASH, np.arange(8, CERTAINTY, 16)) - _WIDEST_ODDS).astype(np.int16)
_STEP = np.array([(1 << 17) // (2 * seen + 3) for seen in range(_LONGEST_MEMORY + 1)], np.int32)


class Coder(NamedTuple):
    data: np.ndarray
    registers: np.ndarray
    counters: np.ndarray
    """The chance of a yes in the upper 22 bits, and how often it was updated in the lowest 8."""
    weights: np.ndarray
    slots: np.ndarray
    """The counter of each input, for the next decision."""
    odds: np.ndarray


def new_coder(data: np.ndarray, table_bits: int, weight_sets: int) -> Coder:
    """`data` is what to decode, or room for what is encoded."""
    return Coder(
        data,
        np.array([0, 0xFFFFFFFF, int.from_bytes(data[:4].tobytes()), 0]),
        np.full(1 << table_bits, 1 << 31, np.uint32),
        np.full((weight_sets, INPUTS, _CONFIDENCES), _FIRST_WEIGHT, np.int32),
        np.zeros(INPUTS, np.uint32),
        np.zeros(INPUTS, np.int64),
    )


@helper
def decide(coder: Coder, weight_set: int, answer: int, decoding: bool) -> int:
    """Encode `answer`, or decode one, and learn from it."""
    weights, total = coder.weights[weight_set], 0
    for i in range(INPUTS):
        counter = coder.counters[coder.slots[i]]
        coder.odds[i] = _STRETCH[counter >> 20]
        total += coder.odds[i] * weights[i, _confidence(counter)]
    log_odds = min(max(total >> 16, -_WIDEST_ODDS), _WIDEST_ODDS)
    chance: int = _SQUASH[log_odds + _WIDEST_ODDS]
    codable = min(max(chance, LEAST_CHANCE), CERTAINTY - LEAST_CHANCE)
    answer = _code(coder, codable, answer, decoding)

    error = CERTAINTY * answer - chance
    for i in range(INPUTS):
        counter = coder.counters[coder.slots[i]]
        correction = (coder.odds[i] * error + (1 << 14)) >> 15
        weight = weights[i, _confidence(counter)] + correction
        weights[i, _confidence(counter)] = min(max(weight, -_LARGEST_WEIGHT), _LARGEST_WEIGHT)
        seen, yes = np.int64(counter & 255), np.int64(counter >> 10)
        yes += ((_SURE_YES * answer - yes) * _STEP[seen]) >> 16
        coder.counters[coder.slots[i]] = yes << 10 | min(seen + 1, _LONGEST_MEMORY)
    return answer


@helper
def _confidence(counter: int) -> np.uint64:
    seen = counter & 255
    return np.uint64((seen > 1) + (seen > 3) + (seen > 15))


@helper
def _code(coder: Coder, chance: int, answer: int, decoding: bool) -> int:
    """Past the end of `data`, reads give zero and writes are dropped. The caller notices."""
    registers, data = coder.registers, coder.data
    low, high = registers[LOW], registers[HIGH]
    middle = low + (((high - low) * chance) >> 16)
    if decoding:
        answer = int(registers[CODE] <= middle)
    low, high = (low, middle) if answer else (middle + 1, high)
    while low >> 24 == high >> 24:
        position = registers[POSITION]
        if decoding:
            following = data[position + 4] if position + 4 < len(data) else 0
            registers[CODE] = (registers[CODE] << 8 | following) & 0xFFFFFFFF
        elif position < len(data):
            data[position] = low >> 24
        registers[POSITION] = position + 1
        low, high = (low << 8) & 0xFFFFFFFF, (high << 8 | 255) & 0xFFFFFFFF
    registers[LOW], registers[HIGH] = low, high
    return answer
