"""`nerfplus fit`: train, score and explain, as the Train page does, and write the results."""

import argparse
import gc
from pathlib import Path
from typing import Any

from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import ASKED, Settings
from nerfplus_core.cli._reading import add_reading_options, spec_from
from nerfplus_core.cli._terminal import printable, say
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset, load_dataset
from nerfplus_core.io.spec import DataSpec, validated

_BY_KIND: dict[str, dict[str, Any]] = {
    "number": {"type": float, "metavar": "X"},
    "choice": {},
    "choices": {"nargs": "*"},
    "column": {"metavar": "COL"},
    "columns": {"nargs": "+", "action": "extend", "metavar": "COL"},
    "cell": {"metavar": "VALUE"},
    "text": {"metavar": "NAME"},
    "waves": {"nargs": "+", "metavar": "WAVE"},
    "filter": {"nargs": "+", "action": "extend", "metavar": "COL=VALUE"},
}
_FLAGS = {name: asked for name, asked in ASKED.items() if asked.kind in _BY_KIND}
_RENAMED = {"repeats": "fold_repeats"}  # --repeats is about a pair that is listed twice


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the results")
    parser.add_argument(
        "--drop", default=[], help="columns not to use as features", **_BY_KIND["columns"]
    )
    parser.add_argument(
        "--settings", metavar="FILE", type=Path, help="replay a settings file; flags override it"
    )
    parser.add_argument(
        "--group-name",
        action="append",
        default=[],
        metavar="NUMBER=NAME",
        help="name a friend group, by its number in groups.csv; may be repeated",
    )
    parser.add_argument(
        "--pseudonyms", action="store_true", help="write no id or name, and no model"
    )
    for name, text in (("code", "also to be coded"), ("keep", "not to be coded")):
        help = f"with --pseudonyms: columns {text}"
        parser.add_argument(f"--{name}", default=[], help=help, **_BY_KIND["columns"])
    parser.add_argument(
        "--jobs", default=-1, type=int, metavar="N", help="threads; all cores by default"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run trees and folds on Dask")
    group = parser.add_argument_group('the analysis (the design is guessed; "" means none)')
    for name in _FLAGS:
        flag = _RENAMED.get(name, name).replace("_", "-")
        group.add_argument(f"--{flag}", dest=name, **_flag(name))
    add_reading_options(parser)


def _flag(name: str) -> dict[str, Any]:
    asked, default = _FLAGS[name], Settings.model_fields[name].default
    shown = f"{default:.3g}" if isinstance(default, float) else default
    text = f"{asked.label}. {asked.help}".replace("%", "%%")
    text += f" (default: {shown})" if isinstance(default, int | float | str) else ""
    if isinstance(default, bool):
        return {"help": text, "action": argparse.BooleanOptionalAction}
    if isinstance(default, int):
        return {"help": text, "type": int, "metavar": "N"}
    return {"help": text, "choices": list(asked.choices) or None} | _BY_KIND[asked.kind]


def run(options: argparse.Namespace) -> None:
    from nerfplus_core import one_call
    from nerfplus_core.privacy import files as privacy
    from nerfplus_core.privacy.records import coded_notes
    from nerfplus_core.report.topics.catalogue import summary

    gc.freeze()  # or each full collection would walk all that the libraries loaded
    if options.jobs == 0:
        raise InputError("--jobs must not be 0.")
    if options.pseudonyms:
        one_call.require_no_real_ids(options.out)
    elif options.code or options.keep:
        raise InputError("--code and --keep apply only with --pseudonyms.")
    group_names = dict(entry.partition("=")[::2] for entry in options.group_name)
    if not all(group_names.values()):
        raise InputError('--group-name takes a number and a name, such as "3=The skaters".')
    spec, folder, settings = _choices(options)
    dataset = load_dataset(spec, folder)
    settings = _without(settings, options.drop, dataset)
    book = privacy.new_codebook(dataset, options.code, options.keep) if options.pseudonyms else None

    def checked(notes: Any) -> None:
        say(coded_notes(notes, book) if book else notes)
        options.out.mkdir(parents=True, exist_ok=True)  # a bad folder is found before the work

    with one_call.terminal_progress(delay=1e-3) as progress:
        how = {"progress": progress, "n_jobs": options.jobs, "scheduler": options.scheduler}
        analysis = one_call.run(dataset, settings, checked, **how).with_group_names(group_names)
        progress("Writing the results", 0.98)
        shown = analysis._results
        if options.pseudonyms:
            corrections = options.code, options.keep
            shown, said = privacy.write_with_pseudonyms(shown, options.out, *corrections)
            say(said)
        else:
            analysis.save(options.out)
    _print_scores(shown)
    print(printable(summary(shown)))
    print(f"Open {options.out / 'report.html'}; the tables are beside it.")


def _choices(options: argparse.Namespace) -> tuple[DataSpec, Path, Settings]:
    """From the flags, on top of the settings file if there is one."""
    from nerfplus_core.analysis.replay import read_settings_file

    spec, folder = spec_from(options)
    given = {name: value for name in _FLAGS if (value := getattr(options, name)) is not None}
    if "held_out_column" in given:
        given.setdefault("evaluation", "column")
    if "embedding_columns" in given:
        given.setdefault("embedding", "columns")
    if "rows" in given:
        given["rows"] = _filter(given["rows"])
    if "wave" in given:
        spec = spec.changed({"wave_column": given["wave"]})
    if options.settings is None:
        if "outcome" not in given:
            raise InputError("Name the column to predict with --outcome, or pass --settings.")
        return spec, folder, validated(Settings, given)
    stored_spec, stored = read_settings_file(options.settings)
    fields: dict[str, Any] = stored_spec.model_dump() | {"network_files": spec.network_files}
    for name, value in spec.model_dump(exclude_defaults=True).items():
        fields[name] = fields[name] | value if isinstance(value, dict) else value
    return validated(DataSpec, fields), folder, validated(Settings, stored.model_dump() | given)


def _filter(entries: list[str]) -> dict[str, list[str]]:
    """A column that is named twice may have either value."""
    values: dict[str, list[str]] = {}
    for column, equals, value in (entry.partition("=") for entry in entries):
        if not equals:
            raise InputError(f"--rows takes a column and its value, such as {column}=1.")
        values.setdefault(column, []).append(value)
    return values


def _without(settings: Settings, dropped: list[str], dataset: Dataset) -> Settings:
    """A dropped column is not guessed to hold the clusters or the earlier outcome either."""
    from nerfplus_core.analysis.study import plan

    if unknown := [name for name in dropped if name not in dataset.table]:
        raise InputError(f"--drop names columns that the table lacks: {', '.join(unknown)}.")
    if not dropped:
        return settings
    guessed = plan(dataset, settings).settings
    changes: dict[str, Any] = {
        name: ""
        for name in ("clusters", "earlier_outcome")
        if getattr(settings, name) is None and getattr(guessed, name) in dropped
    }
    features = tuple(name for name in guessed.features or () if name not in dropped)
    return settings.model_copy(update=changes | {"features": features})


def _print_scores(results: Results) -> None:
    from nerfplus_core.analysis.metrics import METRICS

    metric = results.scores.loc["NeRF+"].index[0]
    scores = results.scores.xs(metric, level="metric")
    width = scores.index.str.len().max()
    print(f"{METRICS[metric].label} on {len(results.held_out.values):,} held-out rows (SE)")
    for model, (score, se) in scores[["score", "se"]].iterrows():
        print(f"  {model:<{width}}  {score:6.3f} ({se:.3f})")
