"""The CNN of Delvigne et al. 2020, Table I."""

import copy
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn
from torch.optim import swa_utils

from rtattn.core.bands import BANDS
from rtattn.dsp.image import IMAGE_SIZE
from rtattn.training.examples import Examples, joined


@dataclass(frozen=True)
class CnnSettings:
    epochs: int = 5
    windows_per_epoch: int = 2560
    batch: int = 64
    learning_rate: float = 5e-4
    patience: int = 2
    held_out_share: float = 0.15


def _convolution(inputs: int, outputs: int) -> list[nn.Module]:
    return [nn.Conv2d(inputs, outputs, kernel_size=3, padding=1), nn.ReLU()]


class Cnn(nn.Module):
    """(windows, 3, 32, 32) to (windows, 1). The paper gives no kernel size; 3 × 3 is VGG's."""

    def __init__(self) -> None:
        super().__init__()
        self.convolutions = nn.Sequential(
            *_convolution(len(BANDS), 16),
            *_convolution(16, 64),
            *_convolution(64, 64),
            nn.BatchNorm2d(64),
            nn.MaxPool2d(2),
            *_convolution(64, 64),
            *_convolution(64, 128),
            nn.BatchNorm2d(128),
            nn.MaxPool2d(2),
            *_convolution(128, 128),
            nn.MaxPool2d(2),
            nn.Flatten(),
        )
        self.hidden = nn.Sequential(nn.Linear(128 * (IMAGE_SIZE // 8) ** 2, 16), nn.ReLU())
        self.output = nn.Linear(16, 1)

    def forward(self, image: torch.Tensor) -> torch.Tensor:
        return torch.sigmoid(self.output(self.hidden(self.convolutions(image))))


def _tensors(examples: Examples) -> tuple[torch.Tensor, torch.Tensor]:
    images = torch.from_numpy(examples.inputs["image"]).contiguous(memory_format=torch.channels_last)
    return images, torch.from_numpy(examples.targets.astype(np.float32))[:, None]


def fit_cnn(draw: Callable[[np.random.Generator], Examples], seed: int, settings: CnnSettings) -> Cnn:
    """Train on a fresh draw of montages in each epoch, and keep the epoch that does best on held-back groups."""
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    examples = draw(rng)
    groups = rng.permutation(np.unique(examples.groups))
    held_back = groups[: max(1, round(settings.held_out_share * len(groups)))] if len(groups) > 2 else groups[:0]
    check = examples[np.isin(examples.groups, held_back)] if len(held_back) else examples

    network = Cnn().to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.Adam(network.parameters(), settings.learning_rate)
    # Weights averaged over the last steps change far less from epoch to epoch than the last step's do.
    decay = swa_utils.get_ema_multi_avg_fn(0.95)  # type: ignore[no-untyped-call]
    average = swa_utils.AveragedModel(network, multi_avg_fn=decay, use_buffers=True)
    best, best_error, best_epoch = network, np.inf, 0
    for epoch in range(settings.epochs):
        examples = draw(rng) if epoch else examples
        rows = rng.permutation(np.flatnonzero(~np.isin(examples.groups, held_back)))[: settings.windows_per_epoch // 2]
        for batch in np.array_split(rows, max(1, 2 * len(rows) // settings.batch)):
            images, targets = _tensors(joined([examples[batch], examples[batch].mirrored()]))
            optimiser.zero_grad()
            nn.functional.mse_loss(network(images), targets).backward()  # type: ignore[no-untyped-call]
            optimiser.step()
            average.update_parameters(network)
        candidate = _centred(average.module)
        if (error := _error(candidate, check)) < best_error:
            best, best_error, best_epoch = candidate, error, epoch
        elif epoch - best_epoch >= settings.patience:
            break
    return best  # type: ignore[no-any-return]


@torch.no_grad()
def _centred(trained: nn.Module) -> Cnn:
    """A copy that gives exactly 0.5 for a window that equals the baseline."""
    network = copy.deepcopy(trained).eval()
    assert isinstance(network, Cnn)
    network.output.bias.sub_(torch.logit(network(torch.zeros(1, len(BANDS), IMAGE_SIZE, IMAGE_SIZE)))[0])
    return network


@torch.no_grad()
def _error(network: Cnn, examples: Examples) -> float:
    images, targets = _tensors(examples)
    return float(nn.functional.mse_loss(torch.cat([network(batch) for batch in torch.split(images, 64)]), targets))
