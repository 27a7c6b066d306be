"""A made-up flow bundle, and EEG whose ERPs move over the scalp. They prove plumbing, not accuracy."""

import numpy as np

from rtattn.core.montage import TEN_TWENTY, positions_2d
from rtattn.features.flow import FlowSettings
from rtattn.features.graph import GRAPH_FEATURES
from rtattn.pipeline.flow_bundle import FlowBundle, HeldOutError, ScaleModel, save_flow_bundle
from rtattn.tasks.measures import IVA_SCALES
from rtattn.tasks.norms import ATTENTION_TYPES


def write_bundle(folder, features=None, **flow):
    """Each scale is 110 at the graph `features`, and 80 away from them. Only `focused` has a small error."""
    count = len(GRAPH_FEATURES)
    centre = [0.0] * count if features is None else list(features)
    model = ScaleModel(centre=centre, spread=[0.05] * count, gamma=1, support=[[0] * count], weights=[30], intercept=80)
    errors = {name: 5 if name == "focused" else 12 for name in ATTENTION_TYPES}
    bundle = FlowBundle(
        conditions=("go",),
        channels=TEN_TWENTY,
        flow=FlowSettings(min_epochs=3, **flow),
        models=dict.fromkeys(IVA_SCALES, model),
        validation={k: HeldOutError(mae=e, rmse=e, mean_mae=12, beats_mean=e < 12) for k, e in errors.items()},
    )
    save_flow_bundle(folder, bundle, "Made up for a test.")
    return bundle


def moving_wave(axis):
    """One second at 250 Hz, (channels, samples) in µV, of a peak that crosses the head along x (0) or y (1)."""
    times = np.arange(250) / 250
    path = np.zeros((2, 250))
    path[axis] = (times - 0.3) * 3
    distances = np.linalg.norm(positions_2d(TEN_TWENTY)[:, :, None] - path, axis=1)
    return 15 * np.exp(-((distances / 0.4) ** 2))
