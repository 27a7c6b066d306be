"""An RBF support vector regression on band power at the 19 sites of the 10-20 system."""

import numpy as np
from sklearn.decomposition import PCA
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVR

from rtattn.training.examples import Examples, joined

COMPONENTS = 24
MAX_WINDOWS = 2500
# A wide kernel: a narrow one learns the training subjects, and falls back to 0.5 for large changes.
KERNEL_WIDTH = 10.0


def fit_svr(examples: Examples, seed: int) -> Pipeline:
    """Fit on each window and its mirror image, so that no change can score high in both directions."""
    chosen = examples[np.random.default_rng(seed).permutation(len(examples.targets))[:MAX_WINDOWS]]
    both = joined([chosen, chosen.mirrored()])
    bands = both.inputs["bands"].astype(np.float64)
    gamma = 1 / (KERNEL_WIDTH * float(np.sum(bands.var(axis=0))))
    components = PCA(min(COMPONENTS, len(bands)), random_state=seed)
    return make_pipeline(components, SVR(C=0.3, gamma=gamma, epsilon=0.2)).fit(bands, both.targets)
