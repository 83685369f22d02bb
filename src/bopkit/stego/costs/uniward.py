"""How much each change to a JPEG's coefficients would give away."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from bopkit._runtime.threads import spans, thread_map

# Daubechies' wavelet with 8 vanishing moments.
# fmt: off
_HIGH_PASS = np.array([
    -0.0544158422, 0.3128715909, -0.6756307363, 0.5853546837, 0.0158291053, -0.2840155430,
    -0.0004724846, 0.1287474266, 0.0173693010, -0.0440882539, -0.0139810279, 0.0087460940,
    0.0048703530, -0.0003917404, -0.0006754494, -0.0001174768,
])
# fmt: on
_LOW_PASS = _HIGH_PASS[::-1] * (-1) ** np.arange(16)
_SUBBANDS = ((_LOW_PASS, _HIGH_PASS), (_HIGH_PASS, _LOW_PASS), (_HIGH_PASS, _HIGH_PASS))
_STABILISER = 2**-6  # the paper's sigma
_TAPS = len(_HIGH_PASS)
_FOOTPRINT = 8 + _TAPS - 1  # the wavelet coefficients, each way, that one block touches
_BLOCK_ROWS_AT_ONCE = 32
_DCT = np.cos(np.outer(np.arange(8), 2 * np.arange(8) + 1) * np.pi / 16) / 2
_DCT[0] /= np.sqrt(2)


def j_uniward(coefficients: np.ndarray, steps: np.ndarray) -> NDArray[np.float32]:
    """For [block row, block column, 8, 8]: the relative change to the image's wavelets.

    The wavelets and the DCT's patterns are both separable, so the sum over each coefficient's
    23x23 footprint is two small matrix products.

    Reference: V. Holub, J. Fridrich and T. Denemark, universal distortion (UNIWARD), 2014.
    """
    rows, columns = coefficients.shape[:2]
    basis = _DCT.astype(np.float32)
    blocks = basis.T @ (coefficients * steps.astype(np.float32)) @ basis
    image = np.pad(blocks.swapaxes(1, 2).reshape(8 * rows, 8 * columns), _TAPS, "symmetric")
    costs = np.zeros(coefficients.shape, np.float32)

    touched = slice(_TAPS // 2 + 1, -_TAPS // 2)

    def fill(band: slice) -> None:
        strip = image[8 * band.start : 8 * band.stop + 2 * _TAPS]
        for down, across in _SUBBANDS:
            residual = ndimage.correlate1d(ndimage.correlate1d(strip, down, 0), across, 1)
            weight = 1 / (np.abs(residual[touched, touched]) + _STABILISER)
            summed = _footprints(weight, 1) @ _impact(across).T
            costs[band] += (_footprints(summed, 0) @ _impact(down).T).swapaxes(2, 3)

    thread_map(fill, spans(rows, _BLOCK_ROWS_AT_ONCE))
    costs *= steps
    return costs


def _impact(wavelet: np.ndarray) -> np.ndarray:
    return np.abs([np.correlate(pattern, wavelet, "full") for pattern in _DCT]).astype(np.float32)


def _footprints(values: np.ndarray, axis: int) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(values, _FOOTPRINT, axis)
    return np.ascontiguousarray(windows[:, ::8] if axis else windows[::8])
