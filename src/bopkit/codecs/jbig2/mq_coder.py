"""The MQ arithmetic coder of T.88, Annex E. Its state is in arrays, so it can span calls."""

import numpy as np

from bopkit._runtime.jit import helper

# Table E.1: the probability of the rarer symbol, and the next state after each symbol.
# fmt: off
_RARE_SHARE = np.array([
    0x5601, 0x3401, 0x1801, 0x0AC1, 0x0521, 0x0221, 0x5601, 0x5401, 0x4801, 0x3801, 0x3001, 0x2401,
    0x1C01, 0x1601, 0x5601, 0x5401, 0x5101, 0x4801, 0x3801, 0x3401, 0x3001, 0x2801, 0x2401, 0x2201,
    0x1C01, 0x1801, 0x1601, 0x1401, 0x1201, 0x1101, 0x0AC1, 0x09C1, 0x08A1, 0x0521, 0x0441, 0x02A1,
    0x0221, 0x0141, 0x0111, 0x0085, 0x0049, 0x0025, 0x0015, 0x0009, 0x0005, 0x0001, 0x5601,
])
_AFTER_COMMON = np.array([1, 2, 3, 4, 5, 38, *range(7, 14), 29, *range(15, 46), 45, 46])
_AFTER_RARE = np.array([
    1, 6, 9, 12, 29, 33, 6, 14, 14, 14, 17, 18, 20, 21, 14, 14, 15, 16, 17, 18, 19,
    *range(19, 44), 46,
])
# fmt: on
_SWITCHES = np.isin(np.arange(47), (0, 6, 14)).astype(np.int64)

_INTERVAL, _CODE, _SPARE_BITS, LAST_BYTE = range(4)  # the registers
_HALF = 0x8000  # a narrower interval is doubled
_CARRY_BIT = 27
END_MARKER = b"\xff\xac"


def new_registers() -> np.ndarray:
    """E.2.8."""
    return np.array([_HALF, 0, 12, 0])


@helper
def encode_decision(
    bit: int, context: int, states: np.ndarray, registers: np.ndarray, output: np.ndarray
) -> None:
    """Code one decision (E.2). A state is twice its table row, plus its common bit."""
    state, common = states[context] >> 1, states[context] & 1
    rare = _RARE_SHARE[state]
    interval = registers[_INTERVAL] - rare
    if (bit == common) == (interval >= rare):
        registers[_CODE] += rare
    else:
        interval = rare
    if bit != common:
        states[context] = _AFTER_RARE[state] << 1 | (common ^ _SWITCHES[state])
    elif interval < _HALF:
        states[context] = _AFTER_COMMON[state] << 1 | common
    while interval < _HALF:
        interval <<= 1
        registers[_CODE] <<= 1
        registers[_SPARE_BITS] -= 1
        if not registers[_SPARE_BITS]:
            _emit(registers, output)
    registers[_INTERVAL] = interval


@helper
def _emit(registers: np.ndarray, output: np.ndarray) -> None:
    """Move a byte out. After 0xFF it holds 7 bits, so that a carry stops there (E.2.7)."""
    code, last = registers[_CODE], registers[LAST_BYTE]
    if output[last] != 0xFF and code >= 1 << _CARRY_BIT:
        output[last] += 1
        code -= 1 << _CARRY_BIT
    kept = 20 if output[last] == 0xFF else 19
    output[last + 1] = code >> kept
    registers[_CODE], registers[_SPARE_BITS] = code & ((1 << kept) - 1), _CARRY_BIT - kept
    registers[LAST_BYTE] = last + 1


@helper
def flush(registers: np.ndarray, output: np.ndarray) -> None:
    """E.2.9."""
    end = registers[_CODE] + registers[_INTERVAL]
    registers[_CODE] |= 0xFFFF
    if registers[_CODE] >= end:
        registers[_CODE] -= _HALF
    for _ in range(2):
        registers[_CODE] <<= registers[_SPARE_BITS]
        _emit(registers, output)
