"""Removal of ocular components by ICA, after Ghassemi et al. 2010."""

import numpy as np

from rtattn.core.arrays import BoolArray, FloatArray
from rtattn.dsp.filters import design, zero_phase

MIN_CORRELATION = 0.8
# A frontal electrode always resembles some component, so without an EOG that must also be spiky, as blinks are.
MIN_KURTOSIS = 3.0
MAX_COMPONENTS = 20
MAX_SAMPLES = 20_000


def ocular_projection(
    samples: FloatArray, sfreq: float, eog: FloatArray, frontal: BoolArray, usable: BoolArray
) -> tuple[FloatArray, int]:
    """A (channels, channels) matrix that removes the ocular components, and how many it removes.

    `samples` (channels, samples) and `eog` (any number of rows, samples) are high-passed. The `frontal` channels
    stand in for an EOG too. Channels that are not `usable` pass unchanged.
    """
    from mne.preprocessing import infomax
    from scipy import stats

    projection = np.eye(len(samples))
    if usable.sum() < 3 or not (frontal & usable).any():
        return projection, 0
    centred = samples[usable] - samples[usable].mean(axis=1, keepdims=True, dtype=np.float64)
    variances, axes = np.linalg.eigh(np.cov(centred))
    kept = np.flatnonzero(variances > 1e-6 * variances[-1])[-MAX_COMPONENTS:]
    if len(kept) < 2:
        return projection, 0
    whitening = (axes[:, kept] / np.sqrt(variances[kept])).T
    stride = max(1, int(sfreq // 125), centred.shape[1] // MAX_SAMPLES)
    rotation = infomax((whitening @ centred[:, ::stride]).T, max_iter=100, rng=0, verbose="error")
    unmixing = rotation @ whitening

    slow = design(sfreq, lowpass=10)
    sources = zero_phase(slow, unmixing @ centred)

    def resembles(eyes: FloatArray) -> BoolArray:
        eyes = zero_phase(slow, eyes[eyes.std(axis=1) > 0])
        correlation = np.corrcoef(sources, eyes)[: len(sources), len(sources) :]
        return np.asarray(np.abs(correlation).max(axis=1, initial=0) > MIN_CORRELATION)

    stand_in = samples[frontal & usable].sum(axis=0, keepdims=True)
    ocular = resembles(stand_in) & (stats.kurtosis(sources, axis=1) > MIN_KURTOSIS)
    if len(eog):
        # An EOG electrode below the eye shares the reference, and shows blinks best against the forehead.
        ocular |= resembles(np.vstack([eog, stand_in / max(1, (frontal & usable).sum()) - eog]))
    projection[np.ix_(usable, usable)] -= np.linalg.pinv(unmixing)[:, ocular] @ unmixing[ocular]
    return projection, int(ocular.sum())
