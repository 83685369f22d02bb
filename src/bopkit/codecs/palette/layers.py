"""Code the indices of a palette image as colour layers. docs/formats.md is the specification.

Six guesses each make a mask of the pixels that they get right. The masks overlap. BOP in order
makes them disjoint layers, pixel by pixel, and each layer is coded only where no earlier one
owns the pixel. Pixels in no layer spell out their index.

Every number here is part of the stored format.
"""

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.jit import allocating_kernel, helper
from bopkit._runtime.threads import spans
from bopkit.codecs.palette.mixer import (
    CERTAINTY,
    LEAST_CHANCE,
    LOW,
    POSITION,
    Coder,
    decide,
    new_coder,
)
from bopkit.core.bop.claim import claim
from bopkit.errors import InputError

_RIM = 3
_LAYERS = 6
_PIXELS_PER_CALL = 1 << 20
_MOST_PIXELS_A_BYTE = 6 * CERTAINTY // LEAST_CHANCE  # even the surest decision costs something
# fmt: off
_NEIGHBOURS = np.array([
    (0, -1), (-1, 0), (-1, 1), (-1, -1), (0, -2), (-2, 0), (-1, -2), (-1, 2), (-2, -1), (-2, 1),
    (0, -3), (-3, 0), (-2, -2), (-2, 2), (-1, -3), (-1, 3), (-3, -1), (-3, 1),
])
# fmt: on
_W, _N, _NE, _NW, _WW, _NN = range(6)
_WWW, _NNN = 10, 11
_BACK, _STREAK = range(2)  # how far back the repeat lies, and for how long it has held

_AGREEMENTS = 1 << _LAYERS  # a layer has a weight set for each way in which the guesses agree
_SETTLED_STREAK = 16  # a repeat that has held this long is not given up for a newer one
_WIDE_HASH_BITS, _CLOSE_HASH_BITS = 18, 16  # of all 18 neighbours, and of the nearest 4
_LEAST_TABLE_BITS, _MOST_TABLE_BITS = 16, 22
_HASH_MULTIPLIER, _QUESTION_MULTIPLIER = 0x2C9277B5, 0x3D4D51CB
_LOW_32 = 0xFFFFFFFF


def encode_indices(indices: NDArray[np.uint8], colours: int) -> bytes:
    room = indices.size // 2 + 64
    while True:
        coder = _run(np.pad(indices, _RIM), colours, np.zeros(room, np.uint8), decoding=False)
        if (size := coder.registers[POSITION]) <= room:
            return coder.data[:size].tobytes() + int(coder.registers[LOW]).to_bytes(4)
        room = size


def decode_indices(data: bytes, shape: tuple[int, int], colours: int) -> NDArray[np.uint8]:
    if len(data) < 4 or shape[0] * shape[1] > _MOST_PIXELS_A_BYTE * len(data):
        raise InputError("its data is too short for its declared size")
    canvas = np.zeros((shape[0] + 2 * _RIM, shape[1] + 2 * _RIM), np.uint8)
    coder = _run(canvas, colours, np.frombuffer(data, np.uint8).copy(), decoding=True)
    if coder.registers[POSITION] + 4 != len(data) or canvas.max() >= colours:
        raise InputError("its pixel data is damaged")
    return canvas[_RIM:-_RIM, _RIM:-_RIM].copy()


def _run(canvas: np.ndarray, colours: int, data: np.ndarray, *, decoding: bool) -> Coder:
    height, width = (side - 2 * _RIM for side in canvas.shape)
    table_bits = min(max((height * width).bit_length() + 3, _LEAST_TABLE_BITS), _MOST_TABLE_BITS)
    coder = new_coder(data, table_bits, weight_sets=_LAYERS * _AGREEMENTS + 8)
    last_place = np.zeros(1 << _WIDE_HASH_BITS, np.int64)
    last_colour = np.zeros(1 << _CLOSE_HASH_BITS, np.uint8)
    repeat = np.zeros(2, np.int64)
    offsets = _NEIGHBOURS @ np.array([canvas.shape[1], 1])
    depth = max((colours - 1).bit_length(), 1)
    for rows in spans(height, max(_PIXELS_PER_CALL // width, 1)):
        settings = (rows.start, rows.stop, depth, 32 - table_bits)
        _code_rows(canvas, offsets, settings, coder, last_place, last_colour, repeat, decoding)
        if decoding and coder.registers[POSITION] > len(data):
            break
    return coder


@helper
def _mix(first: int, second: int) -> int:
    """A 32-bit hash of two numbers."""
    mixed = (((first + second + 1) & _LOW_32) * _HASH_MULTIPLIER) & _LOW_32
    return mixed ^ (mixed >> 15)


@allocating_kernel
def _code_rows(
    canvas: np.ndarray,
    offsets: np.ndarray,
    settings: tuple[int, int, int, int],
    coder: Coder,
    last_place: np.ndarray,
    last_colour: np.ndarray,
    repeat: np.ndarray,
    decoding: bool,
) -> None:
    top, bottom, depth, shift = settings
    pixels, pitch = canvas.ravel(), canvas.shape[1]
    near, guesses = np.empty(len(offsets), np.int64), np.empty(_LAYERS, np.int64)
    hashes, contexts = np.empty(len(offsets), np.int64), np.empty(len(coder.slots), np.int64)
    for y in range(top + _RIM, bottom + _RIM):
        for at in range(y * pitch + _RIM, (y + 1) * pitch - _RIM):
            running = varied = 0
            for i in range(len(near)):
                near[i] = pixels[np.uint64(at + offsets[i])]
                hashes[i] = running = _mix(running, near[i])
                varied |= near[i] ^ near[0]
            wide = hashes[-1] >> (32 - _WIDE_HASH_BITS)
            close = hashes[_NW] >> (32 - _CLOSE_HASH_BITS)
            if varied:
                if repeat[_STREAK] < _SETTLED_STREAK and last_place[wide]:
                    repeat[_BACK] = at - last_place[wide]
                last_place[wide] = at
            guesses[0] = pixels[at - repeat[_BACK]] if repeat[_BACK] else near[_W]
            guesses[1] = last_colour[close]
            for layer in range(2, _LAYERS):
                guesses[layer] = near[layer - 2]

            streak = repeat[_STREAK]
            trust = (streak > 0) + (streak > 3) + (streak > 15) + (streak > 63)
            colour = _code_layers(
                coder, pixels[at], guesses, near, hashes, trust, contexts, shift, decoding
            )
            if colour < 0:
                colour = _code_index(
                    coder, pixels[at], guesses, near, hashes, depth, contexts, shift, decoding
                )
            pixels[at] = last_colour[close] = colour
            repeat[_STREAK] = streak + (varied != 0) if colour == guesses[0] else 0


@helper
def _code_layers(
    coder: Coder,
    actual: int,
    guesses: np.ndarray,
    near: np.ndarray,
    hashes: np.ndarray,
    trust: int,
    contexts: np.ndarray,
    shift: int,
    decoding: bool,
) -> int:
    """The colour of the first layer that owns the pixel, or -1."""
    asked = 0
    for layer in range(_LAYERS):
        guess, agreeing, shape = guesses[layer], 0, 0
        for i in range(_LAYERS):
            agreeing |= (guesses[i] == guess) << i
        # A question settles every guess that agrees with it, so the first of them claims the rest.
        unasked, asked = claim(agreeing, asked)
        if not unasked:
            continue
        for i in range(len(near)):
            shape |= (near[i] == guess) << i
        contexts[0] = (shape & 0x3FF) << 9 | agreeing << 3 | trust
        contexts[1] = shape << 2 | (agreeing & 3)
        contexts[2] = guess << 9 | agreeing << 3 | trust
        contexts[3] = guess << 8 | near[_W]
        contexts[4] = guess << 8 | near[_N]
        contexts[5] = _mix(hashes[_N], guess)
        contexts[6] = _mix(hashes[_NW], guess)
        contexts[7] = _mix(hashes[_NN], guess)
        contexts[8] = _mix(hashes[_NNN], guess)
        contexts[9] = guess << 24 | near[_W] << 16 | near[_WW] << 8 | near[_WWW]
        contexts[10] = guess << 24 | near[_N] << 16 | near[_NN] << 8 | near[_NE]
        contexts[11] = guess << 12 | (shape & 0xFFF)
        _select_counters(coder, contexts, layer, shift)
        if decide(coder, _AGREEMENTS * layer + agreeing, int(actual == guess), decoding):
            return guess
    return -1


@helper
def _code_index(
    coder: Coder,
    actual: int,
    guesses: np.ndarray,
    near: np.ndarray,
    hashes: np.ndarray,
    depth: int,
    contexts: np.ndarray,
    shift: int,
    decoding: bool,
) -> int:
    """The index bit by bit. Indices rise with brightness, so their averages mean something."""
    west, north, east, corner = near[_W], near[_N], near[_NE], near[_NW]
    contexts[0] = 0
    contexts[1], contexts[2], contexts[3] = west, north, east
    contexts[4], contexts[5] = hashes[_N], hashes[_NW]
    contexts[6] = (west + north - corner + 256) >> 1
    contexts[7] = (2 * west + north + east) >> 3
    contexts[8] = west << 8 | near[_WW]
    contexts[9] = north << 8 | near[_NN]
    contexts[10] = (west >> 4) << 8 | (north >> 4) << 4 | east >> 4
    contexts[11] = guesses[0]
    known = 1
    for bit in range(depth - 1, -1, -1):
        _select_counters(coder, contexts, _LAYERS + known, shift)
        known = 2 * known + decide(
            coder, _AGREEMENTS * _LAYERS + bit, (actual >> bit) & 1, decoding
        )
    return known - (1 << depth)


@helper
def _select_counters(coder: Coder, contexts: np.ndarray, question: int, shift: int) -> None:
    for i in range(len(contexts)):
        salt = (16 * question + i) * _QUESTION_MULTIPLIER
        mixed = ((contexts[i] + salt) & _LOW_32) * _HASH_MULTIPLIER
        coder.slots[i] = (mixed & _LOW_32) >> shift
