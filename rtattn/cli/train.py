"""rtattn train"""

from pathlib import Path
from typing import Annotated

from typer import Option

from rtattn.cli import options
from rtattn.cli.evaluate import Montages, print_figures
from rtattn.cli.output import note, print_json, progress
from rtattn.core.errors import require_extra


def train(
    table: options.Table,
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="The new bundle's folder.")] = Path("model"),
    kind: Annotated[str, Option("--kind", "--model", help="svr or cnn.")] = "svr",
    folds: Annotated[int, Option(min=2, help="Folds of whole subjects.")] = 5,
    epochs: Annotated[int | None, Option(min=1, help="The most epochs for a CNN.")] = None,
    also_on: Montages = None,
    about: Annotated[Path | None, Option(metavar="FILE.md", help="The data's credit and limits, for the card.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace a bundle in that folder.")] = False,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    baseline_seconds: options.BaselineSeconds = None,
    channels: options.Channels = None,
    config: options.Config = None,
    labels: options.Labels = None,
    sfreq: options.Sfreq = None,
    unit: options.Unit = None,
) -> None:
    """Fit a model to a table with the columns file, subject and label, validate it by subject, and save it."""
    require_extra("train", "sklearn", "onnx", *(["torch", "onnxscript"] if kind == "cnn" else []))
    from rtattn.core.cohort import read_cohort
    from rtattn.core.text import read_text
    from rtattn.training.card import check_destination, condition_card, save_bundle
    from rtattn.training.conditions import ConditionTraining, check_kind
    from rtattn.training.runs import load_subjects

    settings = options.settings_from(config, labels=labels, sfreq=sfreq, unit=unit, channels=channels)
    settings = settings.updated(signal={"baseline_seconds": baseline_seconds})
    check_kind(kind)
    cohort, credit = read_cohort(table), read_text(about) if about else ""
    check_destination(output, overwrite)
    subjects = load_subjects(cohort, settings, progress, note)
    model = ConditionTraining(subjects, settings, progress, note, also_on or (), seed).train(kind, folds, epochs)
    flags = {"--kind": kind, "--folds": folds, "--seed": seed, "--epochs": epochs, "--channels": channels}
    flags |= {"--baseline-seconds": baseline_seconds, "--labels": labels, "--sfreq": sfreq, "--unit": unit}
    words = [f"{flag} {value}" for flag, value in flags.items() if value is not None]
    words += [f"--also-on {montage}" for montage in also_on or ()]
    save_bundle(
        output,
        model,
        condition_card(output.name, model, credit, f"rtattn train {table.name} {' '.join(words)}"),
    )
    if as_json:
        print_json(model.manifest.validation)
    else:
        print_figures(model.manifest.validation["montages"])
    note(f"Saved. Use it with: rtattn serve --model {output}")
