"""`nerfplus fit`: train, score and explain, as the Train page does, and write the results."""

import argparse
import sys
from pathlib import Path
from typing import Any, get_args

from nerfplus_core.analysis.settings import NetworkFeature, Settings, Task
from nerfplus_core.cli._reading import add_reading_options, spec_from
from nerfplus_core.errors import InputError
from nerfplus_core.io.spec import DataSpec, validated

_COLUMNS: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "COL"}
_WHOLE: dict[str, Any] = {"type": int, "metavar": "N"}
_NUMBER: dict[str, Any] = {"type": float, "metavar": "X"}


def _choice(setting: str) -> dict[str, Any]:
    return {"choices": get_args(Settings.model_fields[setting].annotation)}


# Each setting's flag is its name with hyphens.
_SETTINGS: dict[str, tuple[str, dict[str, Any]]] = {
    "outcome": ("the column to predict", {"metavar": "COL"}),
    "features": ("the columns to predict from; all by default", _COLUMNS),
    "task": ("inferred by default", {"choices": get_args(Task)}),
    "evaluation": ("which rows are held out", _choice("evaluation")),
    "folds": ("of cross_validation and communities", _WHOLE),
    "held_out_share": ("for hold_out and within_nodes", _NUMBER),
    "held_out_column": ("for column: it marks the held-out rows", {"metavar": "COL"}),
    "held_out_value": ("the value that marks them", {"metavar": "VALUE"}),
    "coverage": ("of intervals and prediction sets", _NUMBER),
    "embedding": ("people's coordinates in the network", _choice("embedding")),
    "embedding_dim": ("their number", _WHOLE),
    "embedding_columns": ("for columns: your own coordinates", _COLUMNS),
    "cohesion": (
        "node effects that are smooth over ties",
        {"action": argparse.BooleanOptionalAction},
    ),
    "laplacian_regularizer": ("added to the Laplacian's diagonal", _NUMBER),
    "network_features": ("added as features", {"nargs": "+", "choices": get_args(NetworkFeature)}),
    "n_estimators": ("trees", _WHOLE),
    "max_features": ("the share of columns tried at a split", _NUMBER),
    "min_samples_leaf": ("rows in a leaf, at least", _WHOLE),
    "fit_on": ("the rows for a tree's coefficients", _choice("fit_on")),
    "penalty": ("on linear and stump terms", _choice("penalty")),
    "l1_ratio": ("the lasso's share in elastic_net", _NUMBER),
    "lambda_cohesion": ("tuned by default", _NUMBER),
    "lambda_linear": ("tuned by default", _NUMBER),
    "lambda_stump": ("tuned by default", _NUMBER),
    "seed": ("of every random choice", _WHOLE),
}


def register(commands: Any) -> None:
    about = "train NeRF+, and write its scores, explanations and report"
    parser = commands.add_parser("fit", help=about, description=about)
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the results")
    parser.add_argument("--drop", default=[], help="columns not to use as features", **_COLUMNS)
    parser.add_argument(
        "--settings", metavar="FILE", type=Path, help="replay a settings file; flags override it"
    )
    parser.add_argument(
        "--pseudonyms", action="store_true", help="write no id or name, and no model"
    )
    parser.add_argument("--jobs", default=-1, help="threads; all cores by default", **_WHOLE)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run trees and folds on Dask")
    group = parser.add_argument_group("the analysis")
    for name, (text, extra) in _SETTINGS.items():
        default = Settings.model_fields[name].default
        shown = f"{default:.3g}" if isinstance(default, float) else default
        text += f" (default: {shown})" if isinstance(default, int | float | str) else ""
        group.add_argument(f"--{name.replace('_', '-')}", help=text, **extra)
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from tqdm import tqdm

    from nerfplus_core.analysis.recipe import analyse
    from nerfplus_core.analysis.screening import screen
    from nerfplus_core.cli._results import WITH_REAL_IDS, say, summarise, write_results
    from nerfplus_core.io.dataset import load_dataset

    if options.jobs == 0:
        raise InputError("--jobs must not be 0.")
    if options.pseudonyms and any((options.out / name).exists() for name in WITH_REAL_IDS):
        raise InputError(f"{options.out} holds results with real ids. Choose another folder.")
    spec, folder, settings = _choices(options)
    dataset = load_dataset(spec, folder)
    settings = _without(settings, options.drop, dataset)
    early = [*dataset.notes, *screen(dataset, settings)]
    say(early)
    options.out.mkdir(parents=True, exist_ok=True)
    with tqdm(
        total=1, bar_format="{percentage:3.0f}% |{bar:25}| {elapsed} {desc}", file=sys.stderr
    ) as bar:

        def progress(stage: str, done: float) -> None:
            bar.set_description_str(stage, refresh=stage != bar.desc)
            bar.update(done - bar.n)

        results, model = analyse(
            dataset, settings, progress=progress, n_jobs=options.jobs, scheduler=options.scheduler
        )
        progress("Writing the results", 0.98)
        write_results(options.out, results, model, spec, options.pseudonyms)
        progress("Done", 1)
    say([note for note in results.notes if note not in early])
    summarise(results, options.out)


def _choices(options: argparse.Namespace) -> tuple[DataSpec, Path, Settings]:
    """From the flags, on top of the settings file if there is one."""
    from nerfplus_core.analysis.replay import read_settings_file

    spec, folder = spec_from(options)
    given = {name: value for name in _SETTINGS if (value := getattr(options, name)) is not None}
    if "held_out_column" in given:
        given.setdefault("evaluation", "column")
    if "embedding_columns" in given:
        given.setdefault("embedding", "columns")
    if options.settings is None:
        if "outcome" not in given:
            raise InputError("Name the column to predict with --outcome, or pass --settings.")
        return spec, folder, validated(Settings, given)
    stored_spec, stored = read_settings_file(options.settings)
    fields: dict[str, Any] = stored_spec.model_dump() | {"network_files": spec.network_files}
    for name, value in spec.model_dump(exclude_defaults=True).items():
        fields[name] = fields[name] | value if isinstance(value, dict) else value
    return validated(DataSpec, fields), folder, validated(Settings, stored.model_dump() | given)


def _without(settings: Settings, dropped: list[str], dataset: Any) -> Settings:
    from nerfplus_core.analysis.study import usable_features

    if unknown := [name for name in dropped if name not in dataset.table]:
        raise InputError(f"--drop names columns that the table lacks: {', '.join(unknown)}.")
    if not dropped:
        return settings
    features = settings.features
    if features is None:
        features = tuple(usable_features(dataset, settings.outcome))
    return settings.model_copy(update={"features": tuple(f for f in features if f not in dropped)})
