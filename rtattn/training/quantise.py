"""8-bit convolutions, which are faster on processors that have instructions for them, if they leave scores alone."""

import logging
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import onnx
from onnx import numpy_helper
from onnxruntime.quantization import QuantType, quantize_static

from rtattn.core.arrays import FloatArray
from rtattn.scoring.bundle import Model

MAX_CHANGE = 0.01
BATCH = 32
CALIBRATION_BATCHES = 16
# Convolutions to keep in floating point, from the fastest choice to the most exact. These are the cheap ones.
KEPT_EXACT = ((0, 3), (0, 3, 5))


def quantised(model: Model, inputs: dict[str, FloatArray]) -> Model:
    """A quantised model that moves no score on `inputs` by MAX_CHANGE, or else the model itself."""
    steps = max(1, len(next(iter(inputs.values()))) // BATCH)
    batches = [{name: values[first::steps] for name, values in inputs.items()} for first in range(steps)]
    exact = np.concatenate([model.predict(batch) for batch in batches])
    for kept in KEPT_EXACT:
        graph = _quantise(model.graph, kept, batches[:: max(1, steps // CALIBRATION_BATCHES)])
        candidate = Model(model.name, model.manifest, graph)
        change = float(np.abs(np.concatenate([candidate.predict(batch) for batch in batches]) - exact).max())
        model.manifest.training["quantisation"] = {"largest_change": round(change, 5), "used": change < MAX_CHANGE}
        if change < MAX_CHANGE:
            return candidate
    return model


def _quantise(graph: bytes, kept: tuple[int, ...], calibration: list[dict[str, FloatArray]]) -> bytes:
    model, batches = onnx.load_from_string(graph), iter(calibration)
    _even_out_channels(model.graph)
    convolutions = [node.name for node in model.graph.node if node.op_type == "Conv"]
    logging.disable(logging.WARNING)  # it advises pre-processing, on the root logger
    try:
        with tempfile.TemporaryDirectory() as folder:
            quantize_static(
                model,
                Path(folder, "model.onnx"),
                SimpleNamespace(get_next=lambda: next(batches, None)),
                per_channel=True,
                activation_type=QuantType.QUInt8,
                weight_type=QuantType.QInt8,
                op_types_to_quantize=["Conv", "Relu"],
                nodes_to_exclude=[convolutions[index] for index in kept],
            )
            return Path(folder, "model.onnx").read_bytes()
    finally:
        logging.disable(logging.NOTSET)


def _even_out_channels(graph: onnx.GraphProto) -> None:
    """Give the channels before each batch normalisation one range, since they share one 8-bit scale. Exact."""
    weights = {tensor.name: tensor for tensor in graph.initializer}
    makers = {node.output[0]: node for node in graph.node}
    for norm in (node for node in graph.node if node.op_type == "BatchNormalization"):
        kernel, bias = makers[makers[norm.input[0]].input[0]].input[1:3]
        gain, _, mean, variance = norm.input[1:5]
        reach = numpy_helper.to_array(weights[mean]) + 6 * np.sqrt(numpy_helper.to_array(weights[variance]))
        scale = np.maximum(reach / reach.max(), 0.1).astype(np.float32)
        for name, factor in {
            kernel: 1 / scale[:, None, None, None],
            bias: 1 / scale,
            mean: 1 / scale,
            gain: scale,
        }.items():
            weights[name].CopyFrom(numpy_helper.from_array(numpy_helper.to_array(weights[name]) * factor, name))
