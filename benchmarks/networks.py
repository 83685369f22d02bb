"""The networks' convolution beside onnxruntime and a BLAS product, each on one thread.

The work is four residual 3x3 layers, of the two shapes that take most of the networks' time.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper
from onnxruntime import quantization
from threadpoolctl import threadpool_limits

from bopkit.nn.layers import UNIT, Layer, add_residual, as_activations

from .measuring import Bench, call_cost, process_cost, report

LAYERS = 4
SHAPES = {"the readout's tile": (240, 240, 32), "the binarizer's tile": (432, 432, 16)}
Weights = list[tuple[np.ndarray, np.ndarray]]


def run(bench: Bench) -> None:
    rng = np.random.default_rng(0)
    for name, shape in SHAPES.items():
        width = shape[2]
        source = rng.standard_normal(shape, np.float32)
        weights = [
            (rng.normal(0, 0.05, (3, 3, width, width)).astype("f4"), rng.random(width, "f4") - 0.5)
            for _ in range(LAYERS)
        ]
        ours, blas = _fixed_point(source, weights), _blas(source, weights)
        floats, octets = _onnxruntime(source, weights, bench.scratch)
        peers = {"onnxruntime": floats, "onnxruntime in 8 bits": octets, "BLAS": blas}
        with threadpool_limits(1):
            exact = blas()
            print(f"{name}: mean error {np.abs(ours() / UNIT - exact).mean():.4f}")
            for peer, work in peers.items():
                error = np.abs(work() - exact).mean()
                report(
                    f"  {shape}",
                    call_cost(ours, 15),
                    f"{peer} (error {error:.4f})",
                    call_cost(work, 15),
                )
    loading = [
        process_cost(sys.executable, "-c", f"import {name}") for name in ("onnxruntime", "numpy")
    ]
    report("import onnxruntime", loading[0], "numpy alone", loading[1])


def _fixed_point(source: np.ndarray, weights: Weights) -> Callable[[], np.ndarray]:
    layers, activations = [Layer.of(*each) for each in weights], as_activations(source)

    def work() -> np.ndarray:
        features = activations.copy()
        for layer in layers:
            add_residual(features, layer)
        return features

    return work


def _blas(source: np.ndarray, weights: Weights) -> Callable[[], np.ndarray]:
    """A few rows' windows at a time, laid out as a matrix that stays in the cache."""
    rows_at_once = 4

    def work() -> np.ndarray:
        features = source.copy()
        for kernel, bias in weights:
            padded = np.pad(features, ((1, 1), (1, 1), (0, 0)))
            windows = np.lib.stride_tricks.sliding_window_view(padded, kernel.shape[:3])[:, :, 0]
            matrix = kernel.reshape(-1, len(bias))
            for top in range(0, len(features), rows_at_once):
                sums = windows[top : top + rows_at_once].reshape(-1, len(matrix)) @ matrix + bias
                features[top : top + rows_at_once].reshape(sums.shape)[:] += np.maximum(sums, 0)
        return features

    return work


def _onnxruntime(
    source: np.ndarray, weights: Weights, scratch: Path
) -> list[Callable[[], np.ndarray]]:
    """In floats, and quantized to 8 bits on this very input."""
    feed = {"features0": source.transpose(2, 0, 1)[None].copy()}
    floats, octets = scratch / "floats.onnx", scratch / "octets.onnx"
    onnx.save(_model(feed["features0"].shape, weights), floats)

    class Calibration(quantization.CalibrationDataReader):
        feeds = iter([feed])

        def get_next(self) -> dict[str, np.ndarray] | None:
            return next(self.feeds, None)

    quantization.quantize_static(
        floats,
        octets,
        Calibration(),
        activation_type=quantization.QuantType.QUInt8,
        reduce_range=True,
    )
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1

    def runner(path: Path) -> Callable[[], np.ndarray]:
        session = onnxruntime.InferenceSession(path, options)
        return lambda: session.run(None, feed)[0][0].transpose(1, 2, 0)

    return [runner(floats), runner(octets)]


def _model(shape: tuple[int, ...], weights: Weights) -> onnx.ModelProto:
    nodes, constants = [], []
    for i, (kernel, bias) in enumerate(weights):
        constants.append(numpy_helper.from_array(kernel.transpose(3, 2, 0, 1), f"kernel{i}"))
        constants.append(numpy_helper.from_array(bias, f"bias{i}"))
        inputs = [f"features{i}", f"kernel{i}", f"bias{i}"]
        nodes.append(helper.make_node("Conv", inputs, [f"sums{i}"], pads=[1] * 4))
        nodes.append(helper.make_node("Relu", [f"sums{i}"], [f"change{i}"]))
        nodes.append(helper.make_node("Add", [f"features{i}", f"change{i}"], [f"features{i + 1}"]))
    first, last = (
        helper.make_tensor_value_info(f"features{i}", onnx.TensorProto.FLOAT, shape)
        for i in (0, len(weights))
    )
    graph = helper.make_graph(nodes, "residuals", [first], [last], constants)
    return helper.make_model(graph, ir_version=9, opset_imports=[helper.make_opsetid("", 17)])
