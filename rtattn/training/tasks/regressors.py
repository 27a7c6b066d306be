"""SVR, random forest and MLP on band power, on gaze and head features, or on both."""

import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from rtattn.core.arrays import FloatArray
from rtattn.core.frame import MOTION_FEATURES

COMPONENTS = 16
# EEG and motion get the same total variance, so that 114 band powers cannot drown seven features.
VARIANCE = 7.0
LIMIT = 8.0
KERNEL_WIDTH = 4.0


def motion_scaling(motion: FloatArray, used: Sequence[str]) -> tuple[FloatArray, FloatArray]:
    """The centre and factor, (7,) each, that standardise the used features and make the others 0."""
    sd = motion.std(axis=0, dtype=float)
    usable = np.isin(MOTION_FEATURES, used) & (sd > 1e-6)
    return motion.mean(axis=0, dtype=float), np.where(usable, 1 / sd.clip(1e-6), 0)


def _projection(name: str, values: FloatArray, used: Sequence[str]) -> FloatArray:
    """(columns, features): standardised motion, or the leading principal components of band power."""
    if name == "motion":
        matrix = np.diag(motion_scaling(values, used)[1])
    else:
        matrix = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)[2][:COMPONENTS].T
    return np.asarray(matrix * np.sqrt(VARIANCE / max(1e-9, (values @ matrix).var(axis=0).sum())))


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _estimator(kind: str, inputs: int, seed: int) -> Any:
    """The settings are fixed, so no held-out window has a say in them."""
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.neural_network import MLPRegressor
    from sklearn.svm import SVR

    if kind == "svr":
        return SVR(C=0.5, epsilon=0.05, gamma=1 / (KERNEL_WIDTH * VARIANCE * inputs))
    if kind == "rf":
        return RandomForestRegressor(60, min_samples_leaf=5, max_features=0.5, random_state=seed)
    return MLPRegressor(hidden_layer_sizes=(32,), alpha=3.0, solver="lbfgs", max_iter=150, random_state=seed)


class Regressor:
    """A linear map and a scikit-learn model, both fitted on the given windows alone."""

    def __init__(
        self, kind: str, inputs: dict[str, FloatArray], targets: FloatArray, used: Sequence[str], seed: int
    ) -> None:
        from sklearn.exceptions import ConvergenceWarning

        self._widths = {name: values.shape[1] for name, values in inputs.items()}
        self._centre = np.hstack(list(inputs.values())).mean(axis=0)
        # These matrices are small, and on a busy machine BLAS threads mostly wait for each other.
        with warnings.catch_warnings(), _threads().limit(limits=1):
            matrix = block_diag(*(_projection(name, values.astype(float), used) for name, values in inputs.items()))
            self._matrix = matrix.astype(np.float32)
            warnings.simplefilter("ignore", ConvergenceWarning)
            self._estimator = _estimator(kind, len(inputs), seed).fit(self._features(inputs), targets)

    def _features(self, inputs: dict[str, FloatArray]) -> FloatArray:
        columns = np.hstack([inputs[name] for name in self._widths])
        return np.asarray(((columns - self._centre) @ self._matrix).clip(-LIMIT, LIMIT), float)

    def predict(self, inputs: dict[str, FloatArray]) -> FloatArray:
        return np.asarray(self._estimator.predict(self._features(inputs)))

    def to_onnx(self) -> bytes:
        """skl2onnx's graph, behind the linear map from the named inputs."""
        from onnx import TensorProto, helper, numpy_helper
        from skl2onnx import convert_sklearn
        from skl2onnx.common.data_types import FloatTensorType

        from rtattn.training.export import IR_VERSION, OPSET

        model = convert_sklearn(
            self._estimator,
            "regressor",
            initial_types=[("features", FloatTensorType([None, self._matrix.shape[1]]))],
            final_types=[("attention", FloatTensorType([None, 1]))],
            target_opset={"": OPSET, "ai.onnx.ml": 3},
        )
        constants = {"centre": self._centre, "matrix": self._matrix, "lowest": -LIMIT, "highest": LIMIT}
        nodes = [
            helper.make_node("Concat", list(self._widths), ["columns"], axis=1),
            helper.make_node("Sub", ["columns", "centre"], ["centred"]),
            helper.make_node("MatMul", ["centred", "matrix"], ["projected"]),
            helper.make_node("Clip", ["projected", "lowest", "highest"], ["features"]),
        ]
        graph = helper.make_graph(
            [*nodes, *model.graph.node],
            "regressor",
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, [None, n]) for name, n in self._widths.items()],
            model.graph.output,
            [
                *(numpy_helper.from_array(np.asarray(value, np.float32), name) for name, value in constants.items()),
                *model.graph.initializer,
            ],
        )
        opsets = [helper.make_opsetid("", OPSET), *(one for one in model.opset_import if one.domain)]
        return bytes(helper.make_model(graph, opset_imports=opsets, ir_version=IR_VERSION).SerializeToString())
