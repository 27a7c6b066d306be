"""rtattn evaluate"""

from typing import Annotated, Any

from typer import Option

from rtattn.cli import options
from rtattn.cli.output import note, print_json, print_table, progress
from rtattn.core.errors import InputError, listing, require_extra

Montages = Annotated[list[str] | None, Option(metavar="A,B,...", help="Also validate on only these electrodes.")]


def evaluate(
    table: options.Table,
    model: options.ModelName = None,
    refit: Annotated[bool, Option("--refit", help="Fit this kind of model anew in folds of whole subjects.")] = False,
    folds: Annotated[int, Option(min=2, help="Folds for --refit.")] = 5,
    also_on: Montages = None,
    seed: options.Seed = 0,
    as_json: options.Json = False,
    baseline_seconds: options.BaselineSeconds = None,
    channels: options.Channels = None,
    config: options.Config = None,
    labels: options.Labels = None,
    sfreq: options.Sfreq = None,
    unit: options.Unit = None,
) -> None:
    """Measure a model on a table with the columns file, subject and label, on subjects that it has not seen."""
    from rtattn.core.cohort import read_cohort
    from rtattn.scoring.bundle import load_model
    from rtattn.training.conditions import KINDS, ConditionTraining
    from rtattn.training.runs import load_subjects

    settings = options.settings_from(config, labels=labels, sfreq=sfreq, unit=unit, channels=channels)
    settings = settings.updated(model=model, signal={"baseline_seconds": baseline_seconds})
    bundle = load_model(settings.model)
    subjects = load_subjects(read_cohort(table), settings, progress, note)
    trained_on = bundle.manifest.training.get("files", {})
    seen = [name for name, entries in subjects.items() if any(entry.sha256 in trained_on for entry in entries)]
    if seen and not refit:
        refit = len(seen) == len(subjects)
        outcome = "it is fitted anew in folds of whole subjects" if refit else "they are left out"
        note(f"The model was trained on {listing(seen, 4)}, so {outcome}.")
        subjects = {name: entries for name, entries in subjects.items() if refit or name not in seen}
    training = ConditionTraining(subjects, settings, progress, note, also_on or (), seed)
    if refit:
        kind = bundle.manifest.kind
        if kind not in KINDS:
            raise InputError(f"A model of kind {kind} cannot be refitted here. Use `rtattn train`.")
        require_extra("train", "sklearn", "onnx", *(["torch", "onnxscript"] if kind == "cnn" else []))
        result = training.train(kind, folds).manifest.validation
    else:
        result = {"folds": [], "montages": training.evaluate(bundle)}
    if as_json:
        print_json(result)
    else:
        print_figures(result["montages"])


def print_figures(montages: dict[str, Any]) -> None:
    from rtattn.training.card import FIGURE_COLUMNS, figure_rows

    print("Mean within-subject AUC on held-out subjects, with its 95% interval; 0.5 is chance.")
    print_table(FIGURE_COLUMNS, figure_rows(montages))
