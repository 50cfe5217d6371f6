"""The whole analysis in one call, for notebooks, scripts and `nerfplus fit`."""

import sys
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure
from tqdm import tqdm

from nerfplus_core.analysis import recipe
from nerfplus_core.analysis.replay import read_settings_file, settings_file
from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.analysis.storage import load_results, save_results
from nerfplus_core.errors import InputError
from nerfplus_core.estimators.models import load_model
from nerfplus_core.findings.groups.group_names import checked_name, number_of, with_group_names
from nerfplus_core.findings.stored import work_out_all
from nerfplus_core.io.dataset import Dataset, Table, Ties, dataset_of
from nerfplus_core.io.spec import DataSpec, validated
from nerfplus_core.notes import Note
from nerfplus_core.privacy.files import write_with_pseudonyms
from nerfplus_core.private_files import write_private
from nerfplus_core.report.export.tables import result_tables
from nerfplus_core.report.figures.catalogue import result_figures
from nerfplus_core.report.figures.importance import importance_figure
from nerfplus_core.report.files import write_report
from nerfplus_core.report.topics.catalogue import summary
from nerfplus_core.workspace.runs import MODEL_FILE, RESULTS_FILE

SETTINGS_FILE = "settings.json"
_MOST_NOTES = 12


class Analysis:
    """What `analyse` found. `model` is the fitted estimator."""

    def __init__(self, results: Results, model: Any, spec: DataSpec) -> None:
        self._results, self.model, self._spec = results, model, spec

    @cached_property
    def summary(self) -> str:
        """The answer in a few sentences."""
        return summary(self._results)

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By name; the same as the CSV files of `save`."""
        return result_tables(self._results)

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """Plotly figures, by name."""
        return result_figures(self._results)

    def with_group_names(self, names: Mapping[int | str, str]) -> "Analysis":
        """The same analysis, with friend groups named in its tables, figures and report.

        A group is given by its number, as in `{3: "The skaters"}`.
        """
        results = self._results
        given = {number_of(results, group): checked_name(name) for group, name in names.items()}
        named = with_group_names(results, results.group_names | given)
        return Analysis(named, self.model, self._spec)

    def save(
        self,
        folder: str | PathLike[str],
        *,
        pseudonyms: bool = False,
        code: Sequence[str] = (),
        keep: Sequence[str] = (),
    ) -> None:
        """Write all that `nerfplus fit` writes. With `pseudonyms`: no id, name or model.

        A warning then says what was coded. `code` codes whole columns, and `keep` clears them.
        """
        folder, results = Path(folder), self._results
        if pseudonyms:
            require_no_real_ids(folder)
            code, keep = ([names] if isinstance(names, str) else names for names in (code, keep))
            _, said = write_with_pseudonyms(results, folder, code, keep)
            warnings.warn(" ".join(map(str, said)), stacklevel=2)
            return
        if code or keep:
            raise InputError("`code` and `keep` apply only with pseudonyms=True.")
        work_out_all(results)
        folder.mkdir(parents=True, exist_ok=True)
        self.model.save(folder / MODEL_FILE)
        save_results(results, folder / RESULTS_FILE)
        settings = settings_file(self._spec, results.settings)
        write_private(folder / SETTINGS_FILE, settings.encode())
        write_report(results, folder)

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        """With a still picture: Plotly's own would put megabytes of script into the notebook."""
        from nerfplus_core.report.printing.figure import printed

        picture = b64encode(printed(importance_figure(self._results), pixels=900)[0]).decode()
        return (
            f'<p>{escape(self.summary)}</p><img src="data:image/png;base64,{picture}" '
            'alt="Global importances" width="700">'
        )


def analyse(
    people: Table | Sequence[Table],
    ties: Ties | None = None,
    *,
    outcome: str,
    id: str | None = None,
    features: Sequence[str] | None = None,
    clusters: str | None = None,
    wave: str | None = None,
    rows: Mapping[str, Any] | None = None,
    derive: Mapping[str, Mapping[str, Any]] | None = None,
    reading: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    **settings: Any,
) -> Analysis:
    """Train NeRF+, compare it with simpler models on held-out rows, and explain it.

    Several tables of `people` are joined by id or stacked.
    `ties` may be None if the table names the friends. A list of networks is waves or relations,
    and a dictionary has one for each value of `clusters`. `id`, `clusters` and `wave` are columns,
    and are guessed; "" says that there is none. `rows={"smoked": [0]}` says whose outcomes count.
    `derive={"climate": {"mean": ["q1", "q2"]}}` adds columns. `reading` holds choices about the
    files, such as `{"table.missing_codes": [0]}`, and so answers any question about them.
    Any other field of settings.json, such as `n_estimators` or `seed`, may follow.
    Guesses and doubts arrive as warnings, and stay in `tables["notes"]`.
    """
    if n_jobs == 0:
        raise InputError("n_jobs must not be 0.")
    named = [features] if isinstance(features, str) else features
    design = {"features": named if named is None else list(named), "clusters": clusters}
    chosen = validated(
        Settings, {"outcome": outcome, "wave": wave, "rows": rows} | design | settings
    )
    notes: list[Note] = []
    with terminal_progress(delay=2) as progress:
        choices = {"derive": derive or {}, **(reading or {})}
        if isinstance(ties, Mapping) and clusters:
            choices = {"network.cluster_column": clusters} | choices
        dataset = dataset_of(people, ties, id=id, wave=wave, **choices)
        analysis = run(dataset, chosen, notes.extend, progress=progress, n_jobs=n_jobs)
    _warn(notes)
    return analysis


def load_analysis(folder: str | PathLike[str]) -> Analysis:
    """What `Analysis.save` or `nerfplus fit` wrote."""
    folder = Path(folder)
    if not (folder / RESULTS_FILE).is_file():
        raise InputError(
            f"{folder} holds no fitted model. Name a folder that `nerfplus fit` or `save` wrote, "
            "without pseudonyms."
        )
    spec, _ = read_settings_file(folder / SETTINGS_FILE)
    return Analysis(load_results(folder / RESULTS_FILE), load_model(folder / MODEL_FILE), spec)


def run(
    dataset: Dataset, settings: Settings, say: Callable[[Sequence[Note]], None], **how: Any
) -> Analysis:
    """`say` gets each note once: most before the training, the rest after it."""
    said: list[Note] = []

    def say_new(notes: Sequence[Note]) -> None:
        say([note for note in notes if note not in said])
        said.extend(notes)

    results, model = recipe.analyse(dataset, settings, on_checked=say_new, **how)
    say_new(results.notes)
    return Analysis(results, model, dataset.spec)


def require_no_real_ids(folder: Path) -> None:
    if any((folder / name).exists() for name in (MODEL_FILE, RESULTS_FILE, SETTINGS_FILE)):
        raise InputError(f"{folder} holds results with real ids. Choose another folder.")


@contextmanager
def terminal_progress(delay: float) -> Iterator[recipe.Progress]:
    """It appears after `delay` seconds."""
    layout = "{percentage:3.0f}% |{bar:25}| {elapsed} {desc}"
    with tqdm(total=1, bar_format=layout, file=sys.stderr, delay=delay, miniters=0) as bar:

        def progress(stage: str, done: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(done - bar.n)

        yield progress
        progress("Done", 1)


def _warn(notes: list[Note]) -> None:
    """A warning for each doubt, and one for all that was merely guessed or changed."""
    texts = [str(note) for note in notes if note.level == "warning"]
    if plain := [f"- {note}" for note in notes if note.level != "warning"]:
        if len(plain) > _MOST_NOTES:
            plain = [*plain[-_MOST_NOTES:], f'- All {len(plain)} are in tables["notes"].']
        texts.append("\n".join(["Notes on this analysis:", *plain]))
    for text in texts:
        warnings.warn(text, stacklevel=3)
