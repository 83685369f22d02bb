"""A `.bop` pixel decoder written from docs/formats.md alone. It shares no code with bopkit."""

from bisect import bisect_left
from collections import defaultdict

# fmt: off
AROUND = [(0, -1), (-1, 0), (-1, 1), (-1, -1), (0, -2), (-2, 0), (-1, -2), (-1, 2), (-2, -1),
          (-2, 1), (0, -3), (-3, 0), (-2, -2), (-2, 2), (-1, -3), (-1, 3), (-3, -1), (-3, 1)]
# fmt: on
WORD = 2**32


def clamp(value, low, high):
    return max(low, min(value, high))


def mix(a, b):
    m = (a + b + 1) * 0x2C9277B5 % WORD
    return m ^ m >> 15


class Decisions:
    def __init__(self, data, table_bits):
        e, upper = WORD, []
        for _ in range(3072):
            upper.append(min(2**48 // (WORD + e), 65535))
            e = e * 4278222805 >> 32
        self.squash = [65536 - p for p in upper[:0:-1]] + upper
        self.low, self.high, self.code = 0, WORD - 1, int.from_bytes(data[:4])
        self.rest, self.table_bits = iter(data[4:]), table_bits
        self.counters, self.weights = defaultdict(lambda: (2**21, 0)), defaultdict(lambda: 11000)

    def ask(self, question, weight_set, contexts):
        hashes = [
            (c + (16 * question + i) * 0x3D4D51CB) * 0x2C9277B5 % WORD
            for i, c in enumerate(contexts)
        ]
        slots = [value >> 32 - self.table_bits for value in hashes]

        def weight(i):
            seen = self.counters[slots[i]][1]
            return weight_set, i, (seen > 1) + (seen > 3) + (seen > 15)

        odds = [
            bisect_left(self.squash, 16 * (self.counters[s][0] >> 10) + 8) - 3071 for s in slots
        ]
        total = sum(x * self.weights[weight(i)] for i, x in enumerate(odds))
        chance = self.squash[clamp(total >> 16, -3071, 3071) + 3071]
        middle = self.low + ((self.high - self.low) * clamp(chance, 16, 65520) >> 16)
        yes = int(self.code <= middle)
        self.low, self.high = (self.low, middle) if yes else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low * 256 % WORD, (self.high * 256 + 255) % WORD
            self.code = (self.code * 256 + next(self.rest)) % WORD
        for i, slot in enumerate(slots):
            change = odds[i] * (65536 * yes - chance) + 2**14 >> 15
            self.weights[weight(i)] = clamp(self.weights[weight(i)] + change, -(2**22), 2**22)
            p, seen = self.counters[slot]
            p += ((2**22 - 1) * yes - p) * (2**17 // (2 * seen + 3)) >> 16
            self.counters[slot] = p, min(seen + 1, 255)
        return yes


def decode(data, height, width, colours):
    """For each pixel: its rank, its six guesses, and the layer that it was coded in, or None."""
    coder = Decisions(data, clamp((height * width).bit_length() + 3, 16, 22))
    depth, pitch = max((colours - 1).bit_length(), 1), width + 6
    canvas, places, last, back, streak = [0] * (pitch * (height + 6)), {}, {}, 0, 0
    for at in ((y + 3) * pitch + x + 3 for y in range(height) for x in range(width)):
        n, h = [canvas[at + dy * pitch + dx] for dy, dx in AROUND], []
        for value in n:
            h.append(mix(h[-1] if h else 0, value))
        if varied := len(set(n)) > 1:
            if streak < 16 and h[17] >> 14 in places:
                back = at - places[h[17] >> 14]
            places[h[17] >> 14] = at
        guesses = [canvas[at - back] if back else n[0], last.get(h[3] >> 16, 0), *n[:4]]
        trust = sum(streak > limit for limit in (0, 3, 15, 63))
        for layer, g in enumerate(guesses):
            if g in guesses[:layer]:
                continue
            a, s = (sum((v == g) << i for i, v in enumerate(values)) for values in (guesses, n))
            contexts = [s % 1024 * 512 + 8 * a + trust, 4 * s + a % 4, 512 * g + 8 * a + trust]
            contexts += [256 * g + n[0], 256 * g + n[1], *(mix(h[i], g) for i in (1, 3, 5, 11))]
            contexts += [
                int.from_bytes([g, n[0], n[4], n[10]]),
                int.from_bytes([g, n[1], n[5], n[2]]),
            ]
            if coder.ask(layer, 64 * layer + a, [*contexts, 4096 * g + s % 4096]):
                break
        else:
            contexts = [
                0,
                *n[:3],
                h[1],
                h[3],
                n[0] + n[1] - n[3] + 256 >> 1,
                2 * n[0] + n[1] + n[2] >> 3,
            ]
            contexts += [256 * n[0] + n[4], 256 * n[1] + n[5]]
            contexts += [256 * (n[0] >> 4) + 16 * (n[1] >> 4) + (n[2] >> 4), guesses[0]]
            known = 1
            for bit in reversed(range(depth)):
                known = 2 * known + coder.ask(6 + known, 384 + bit, contexts)
            g, layer = known - 2**depth, None
        canvas[at] = last[h[3] >> 16] = g
        streak = streak + varied if g == guesses[0] else 0
        yield g, guesses, layer
