"""Measure bopkit beside its peers in the same run: `python -m benchmarks`."""

import os

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # for the peers that run on onnxruntime
