"""The files of a run, with pseudonyms."""

import json
from collections.abc import Collection
from pathlib import Path

from nerfplus_core.analysis.replay import settings_file
from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.errors import InputError
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.notes import Note, listed
from nerfplus_core.notes.catalogue import privacy_notes
from nerfplus_core.privacy.codebook import Codebook
from nerfplus_core.privacy.studies import (
    coded_results,
    coded_settings,
    coded_spec,
    first_register,
    used_columns,
    what_is_coded,
)
from nerfplus_core.report.files import write_report

# A settings file with this key is refused, so that codes cannot pass for the real choices.
_TO_FILL_IN = {
    "hidden_by_pseudonyms": "Put the real headings and values in place of the codes, and the real "
    "row numbers in left_out_rows. Then delete this line."
}


def write_with_pseudonyms(
    results: Results, folder: Path, code: Collection[str] = (), keep: Collection[str] = ()
) -> tuple[Results, list[Note]]:
    """Every file of the report. Gives the results as they stand there, and says what was coded."""
    book, used = new_codebook(results, code, keep), used_columns(results)
    if numbers := [name for name in code if name in used and name not in book.reasons]:
        raise InputError(f"{listed(numbers)} cannot be coded: the results are in its terms.")
    shown = coded_results(results, book)
    write_report(shown, folder)
    return shown, [privacy_notes.pseudonyms(), *what_is_coded(book, used)]


def new_codebook(
    study: Dataset | Results, code: Collection[str] = (), keep: Collection[str] = ()
) -> Codebook:
    """Outside a project, where there is no register to keep."""
    if unknown := [name for name in (*code, *keep) if name not in study.table]:
        raise InputError(f"The table has no column {listed(unknown)} to code or to keep.")
    if both := [name for name in code if name in keep]:
        raise InputError(f"{listed(both)} cannot be both coded and kept.")
    return Codebook(study, first_register(study), code, keep)


def coded_settings_file(spec: DataSpec, settings: Settings, book: Codebook) -> str:
    shown = coded_spec(spec, book), coded_settings(settings, book)
    text = settings_file(*shown)
    if shown == (spec, settings):
        return text
    return json.dumps(_TO_FILL_IN | json.loads(text), indent=2, ensure_ascii=False) + "\n"
