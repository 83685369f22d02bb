"""What the readers of other programs' formats share: passwords as bytes, and their generators."""

import unicodedata

import numpy as np
from numpy.typing import NDArray

_ENCODINGS = ("utf-8", "cp1252")  # these programs take whatever the system gives them


def spellings(password: str) -> list[bytes]:
    """As it was typed first, and then as another system may have spelled it."""
    forms = (password, *(unicodedata.normalize(form, password) for form in ("NFC", "NFD")))
    spelled = []
    for encoding in _ENCODINGS:
        for form in forms:
            try:
                spelled.append(form.encode(encoding))
            except UnicodeEncodeError:
                continue
    return list(dict.fromkeys(spelled))


class Congruential:
    """A linear congruential generator, whose modulus is 2 to the power of `bits`."""

    def __init__(self, state: int, multiplier: int, increment: int, bits: int) -> None:
        self._state, self._step, self._modulus = state, (multiplier, increment), 1 << bits

    def next_states(self, count: int) -> NDArray[np.uint64]:
        """Each round doubles what is known, by a step that is twice as long."""
        multiplier, increment = self._step
        states = np.array([(multiplier * self._state + increment) % self._modulus], np.uint64)
        while len(states) < count:
            later = states * np.uint64(multiplier) + np.uint64(increment)  # it wraps, as it may
            states = np.append(states, later % np.uint64(self._modulus))
            increment = (multiplier * increment + increment) % self._modulus
            multiplier = multiplier**2 % self._modulus
        if count:
            self._state = int(states[count - 1])
        return states[:count]
