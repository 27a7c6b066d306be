"""The CNN of Delvigne et al. 2020, Table I, with the seven features joined before the dense layer."""

import copy
from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from rtattn.core.arrays import AnyArray, FloatArray
from rtattn.core.frame import MOTION_FEATURES
from rtattn.training.cnn import Cnn
from rtattn.training.export import network_to_onnx
from rtattn.training.tasks.plan import CnnPlan
from rtattn.training.tasks.regressors import LIMIT, motion_scaling

STOPPING_SHARE = 0.15


class FusedCnn(nn.Module):
    """`image` (windows, 3, 32, 32) and `motion` (windows, 7) to (windows, 1)."""

    def __init__(self, centre: FloatArray, factor: FloatArray) -> None:
        super().__init__()
        plain = Cnn()
        dense = plain.hidden[0]
        assert isinstance(dense, nn.Linear)
        self.convolutions, self.output = plain.convolutions, plain.output
        self.dense = nn.Linear(dense.in_features + len(MOTION_FEATURES), dense.out_features)
        # Drawn like the 2048 weights beside them, these would start too small to be heard.
        nn.init.normal_(self.dense.weight[:, dense.in_features :], std=len(MOTION_FEATURES) ** -0.5)
        self.centre = nn.Buffer(torch.tensor(centre, dtype=torch.float32))
        self.factor = nn.Buffer(torch.tensor(factor, dtype=torch.float32))

    def forward(self, image: torch.Tensor, motion: torch.Tensor) -> torch.Tensor:
        scaled = ((motion - self.centre) * self.factor).clamp(-LIMIT, LIMIT)
        return torch.sigmoid(self.output(torch.relu(self.dense(torch.cat([self.convolutions(image), scaled], 1)))))


class Network:
    """Fitted on the given windows alone. Early stopping holds back some of their `groups`."""

    def __init__(
        self,
        inputs: dict[str, FloatArray],
        targets: FloatArray,
        groups: AnyArray,
        used: Sequence[str],
        seed: int,
        plan: CnnPlan,
    ) -> None:
        rng = np.random.default_rng(seed)
        torch.manual_seed(seed)
        self._example = {name: values[:2] for name, values in inputs.items()}
        self.module: nn.Module = FusedCnn(*motion_scaling(inputs["motion"], used)) if "motion" in inputs else Cnn()
        self.module.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        names = rng.permutation(np.unique(groups))
        count = max(1, round(STOPPING_SHARE * len(names))) if plan.patience and len(names) > 2 else 0
        held_back = np.isin(groups, names[:count])
        loss = nn.L1Loss() if plan.loss == "l1" else nn.MSELoss()
        optimiser = torch.optim.Adam(self.module.parameters(), plan.learning_rate)
        wanted = torch.tensor(targets, dtype=torch.float32)[:, None]
        best, best_error, best_epoch = self.module, np.inf, 0
        for epoch in range(plan.epochs):
            self.module.train()
            rows = rng.permutation(np.flatnonzero(~held_back))
            for batch in np.split(rows, range(plan.batch, len(rows), plan.batch)):
                optimiser.zero_grad()
                loss(self._scores(inputs, batch), wanted[batch]).backward()
                optimiser.step()
            if not count:
                continue
            scores = self.predict({name: values[held_back] for name, values in inputs.items()})
            if (error := float(np.abs(scores - targets[held_back]).mean())) < best_error:
                best, best_error, best_epoch = copy.deepcopy(self.module), error, epoch
            elif epoch - best_epoch >= plan.patience:
                break
        self.module = best

    def _scores(self, inputs: dict[str, FloatArray], rows: AnyArray) -> torch.Tensor:
        scores: torch.Tensor = self.module(**{name: torch.from_numpy(values[rows]) for name, values in inputs.items()})
        return scores

    def predict(self, inputs: dict[str, FloatArray]) -> FloatArray:
        self.module.eval()
        count = len(inputs["image"])
        with torch.no_grad():
            batches = [self._scores(inputs, rows) for rows in np.split(np.arange(count), range(64, count, 64))]
        return torch.cat(batches).numpy()[:, 0]

    def to_onnx(self) -> bytes:
        return network_to_onnx(self.module, self._example)
