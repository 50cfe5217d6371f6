"""The one place where a page gets stored things, always as the user who made the request.

Ids come from the browser and may be anything. Each failure is an InputError fit for the page.
Where a project shows pseudonyms, results and readings come out coded, so pages need not know.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from flask import g, request

from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.caches import kept_for_a_while
from nerfplus_core.errors import InputError
from nerfplus_core.findings.groups.group_names import group_fingerprints, with_group_names
from nerfplus_core.findings.regression.nested import RegressionTerms, with_terms
from nerfplus_core.io.dataset import Dataset, Reading, read_study
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.privacy import readings, studies
from nerfplus_core.privacy.codebook import Codebook
from nerfplus_core.server.context import current_user, workspace
from nerfplus_core.workspace.projects import Project, Pseudonyms
from nerfplus_core.workspace.reading import store_description
from nerfplus_core.workspace.registers import register_for
from nerfplus_core.workspace.runs import MODEL_FILE, RESULTS_FILE, Run
from nerfplus_core.workspace.seen import Seen, editing_as_seen, require_unchanged

KEPT_IN_MEMORY = 24  # small studies; a large one counts as several

GroupNames = tuple[tuple[str, str], ...]  # the items of `ProjectRecord.group_names`


class CodedData(NamedTuple):
    reading: Reading
    book: Codebook | None = None
    to_check: Dataset | None = None


def open_project(project_id: str | None = None, *, as_owner: bool = False) -> Project:
    """With no id, the user's latest project, which is made if they have none."""
    user = current_user()
    if project_id:
        project = workspace().open(user, project_id, as_owner=as_owner)
    else:
        project = workspace().latest(user)
    g.project = project
    # People and rows are numbered otherwise under pseudonyms, so a page that was drawn before the
    # switch would ask about the wrong ones. Each request says how its page was drawn.
    tab = (request.get_json(silent=True) or {}).get("tab") or {}
    if tab.get("project") == project.id:
        require_unchanged(project, tab)
    return project


@contextmanager
def acting_on(shown: Seen, *, as_owner: bool = False) -> Iterator[Project]:
    """The project, locked for a change, if it is still as `seen(project, ...)` described it."""
    project = open_project(shown["project"], as_owner=as_owner)
    with editing_as_seen(project, shown):
        yield project


def project_of(run: Run) -> Project:
    return open_project(run.project_id)


def is_owner(project: Project) -> bool:
    return project.record.owner == current_user()


def latest_project_id() -> str | None:
    user = current_user()
    return next((p.id for p in workspace().projects(user) if p.record.owner == user), None)


def new_project(name: str) -> Project:
    return workspace().create(current_user(), name)


def open_run(project_id: str | None = None, run_id: str | None = None) -> Run | None:
    """A finished run. With no id, the project's latest, or None if there is none yet."""
    project = open_project(project_id)
    if not run_id:
        return next((run for run in project.runs() if run.is_finished), None)
    run = project.run(run_id)
    if run.is_finished:
        return run
    if run.ending is None:
        raise InputError(
            f"Run {run.number} has not finished yet. The Train page shows how far it is."
        )
    how = "failed" if run.ending.state == "failed" else "was cancelled"
    raise InputError(f"Run {run.number} {how}, so it has no results. See the Train page.")


def start_run(project: Project, settings: Settings, spec: DataSpec | None = None) -> Run:
    """Queue a run, on the project's present data unless `spec` is given."""
    return workspace().queue.submit(current_user(), project, settings, spec or _spec_of(project))


def shown_dataset(project: Project) -> Dataset:
    """To draw and check the form on Train. A run reads the real data itself."""
    if not project.record.pseudonyms.on:
        return _reading(*_files_of(project)).complete()
    coded = _coded_data(project)
    return coded.to_check or coded.reading.complete()


def reading_of(project: Project) -> Reading:
    """As much of the project's data as can be read."""
    is_coded = project.record.pseudonyms.on
    return _coded_data(project).reading if is_coded else _reading(*_files_of(project))


def reading_if(project: Project, spec: DataSpec) -> Reading:
    """What other choices would make of the same files. It has the real ids: show only counts."""
    written = tuple(_written(project.files / name) for name in spec.files)
    return _reading(project.files, spec, (written, False))


def results_of(run: Run) -> Results:
    project = project_of(run)
    if project.record.pseudonyms.on:
        return _coded_run(project, run)[0]
    return _named_results(run, tuple(project.record.group_names.items()))


def name_group(shown: Seen, run: Run, number: int, name: str) -> None:
    """The name holds in every run that has a group of the same members. Empty removes it."""
    members = _fingerprints(run.folder)[number]
    with acting_on(shown) as project:
        names = project.record.group_names | {members: name}
        project.update(group_names={key: each for key, each in names.items() if each})


def choose_terms(run: Run, own: Sequence[int], averaged: Sequence[int]) -> None:
    """Of the nested regressions, by their positions among the run's features."""
    features = _results(run.folder).settings.features
    terms, friends = (tuple(features[at] for at in each) for each in (own, averaged))
    run.amend(regression_terms=terms, regression_friends=friends)


def real_results_of(run: Run) -> Results:
    """For the model and for training again; never to be shown."""
    return _with_terms(run.folder, _terms_of(run))


def codebook_of(shown: Run | Project) -> Codebook | None:
    """None where real ids are shown, or where the project's data cannot be read."""
    project = project_of(shown) if isinstance(shown, Run) else shown
    if not project.record.pseudonyms.on:
        return None
    if isinstance(shown, Run):
        return _coded_run(project, shown)[1]
    return _coded_data(project).book if project.spec else None


def shown_settings(run: Run) -> Settings:
    """What was asked for, through the gate of the data or the run that this request is about."""
    project = project_of(run)
    if not project.record.pseudonyms.on:
        return run.settings
    book = g.get("codebook") or codebook_of(project)
    return studies.coded_settings(run.settings, book) if book else Settings(outcome="(hidden)")


def settings_meant(project: Project, shown: Settings) -> Settings:
    """What is meant by settings that were chosen for `dataset_of(project)`."""
    book = codebook_of(project)
    return studies.real_settings(shown, book) if book else shown


def shown_cause(run: Run, cause: str) -> str:
    """Of its failure."""
    is_coded = project_of(run).record.pseudonyms.on
    return studies.CAUSE_WITHHELD if is_coded and cause else cause


def model_of(run: Run) -> Any:
    return _model(run.folder)


def _coded_data(project: Project) -> CodedData:
    coded: CodedData = _coded_reading(project.id, _files_of(project), project.record.pseudonyms)
    g.codebook = coded.book
    return coded


def _coded_run(project: Project, run: Run) -> tuple[Results, Codebook]:
    names = tuple(project.record.group_names.items())
    chosen = project.record.pseudonyms
    results, g.codebook = _coded_results(project.id, run.id, chosen, names, _terms_of(run))
    return results, g.codebook


def _files_of(project: Project) -> tuple[Path, DataSpec, object]:
    """What a reading depends on. The first complete one stores its description in the project."""
    # An example is written straight into the folder, so its files could change under one name.
    written = tuple(_written(project.files / name) for name in _spec_of(project).files)

    def files() -> tuple[Path, DataSpec, object]:
        return project.files, _spec_of(project), (written, project.record.is_from_earlier_release)

    if dataset := _reading(*files()).dataset:
        store_description(project, dataset)
    return files()


def _spec_of(project: Project) -> DataSpec:
    if project.spec is None or not project.spec.files:
        raise InputError("This project has no data yet. Add it on the Data page.")
    return project.spec


def _written(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _weight(study: Reading | Results) -> int:
    return 1 + (0 if study.table is None else study.table.size) // 200_000


@kept_for_a_while(KEPT_IN_MEMORY, _weight)
def _reading(folder: Path, spec: DataSpec, written: object) -> Reading:
    return read_study(spec, folder)


@kept_for_a_while(KEPT_IN_MEMORY, _weight)
def _results(folder: Path) -> Results:
    from nerfplus_core.analysis.storage import load_results

    return load_results(folder / RESULTS_FILE)


@kept_for_a_while(KEPT_IN_MEMORY, lambda coded: _weight(coded.reading))
def _coded_reading(project_id: str, files: tuple[Any, ...], chosen: Pseudonyms) -> CodedData:
    real: Reading = _reading(*files)
    if real.dataset is None:
        return CodedData(readings.withheld_reading(real))
    register = register_for(open_project(project_id), real.dataset)
    book = Codebook(real.dataset, register, chosen.code, chosen.keep)
    reading = readings.coded_reading(real, book)
    return CodedData(reading, book, readings.to_check(reading.complete(), real.dataset, book))


@kept_for_a_while(KEPT_IN_MEMORY, lambda coded: _weight(coded[0]))
def _coded_results(
    project_id: str, run_id: str, chosen: Pseudonyms, names: GroupNames, terms: RegressionTerms
) -> tuple[Results, Codebook]:
    project = open_project(project_id)
    run = project.run(run_id)
    real = _named_results(run, names)
    is_older = run.own_pseudonyms
    register = studies.first_register(real) if is_older else register_for(project, real)
    book = Codebook(real, register, chosen.code, chosen.keep)
    return studies.coded_results(real, book), book


def _named_results(run: Run, names: GroupNames) -> Results:
    if not names:
        return real_results_of(run)
    known, fingerprints = dict(names), _fingerprints(run.folder)
    by_number = {number: known.get(members, "") for number, members in fingerprints.items()}
    return with_group_names(real_results_of(run), by_number)


def _terms_of(run: Run) -> RegressionTerms:
    return RegressionTerms(run.settings.regression_terms, run.settings.regression_friends)


@kept_for_a_while(KEPT_IN_MEMORY, _weight)
def _with_terms(folder: Path, terms: RegressionTerms) -> Results:
    return with_terms(_results(folder), terms)


@kept_for_a_while(KEPT_IN_MEMORY)
def _fingerprints(folder: Path) -> dict[int, str]:
    return group_fingerprints(_results(folder))


@kept_for_a_while(2)
def _model(folder: Path) -> Any:
    from nerfplus_core import load_model

    return load_model(folder / MODEL_FILE)
