"""What `nerfplus fit` writes and prints."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nerfplus_core.analysis.metrics import METRICS
from nerfplus_core.analysis.replay import settings_file
from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.storage import save_results
from nerfplus_core.cli._terminal import note_line
from nerfplus_core.io.spec import DataSpec
from nerfplus_core.notes import Note
from nerfplus_core.report.export.pseudonyms import pseudonymised
from nerfplus_core.report.files import write_report
from nerfplus_core.workspace.runs import MODEL_FILE, RESULTS_FILE

SETTINGS_FILE = "settings.json"
WITH_REAL_IDS = (MODEL_FILE, RESULTS_FILE, SETTINGS_FILE)


def write_results(
    folder: Path, results: Results, model: Any, spec: DataSpec, pseudonyms: bool
) -> None:
    if pseudonyms:
        results = pseudonymised(results)
    else:
        model.save(folder / MODEL_FILE)
        save_results(results, folder / RESULTS_FILE)
        (folder / SETTINGS_FILE).write_text(settings_file(spec, results.settings), encoding="utf-8")
    write_report(results, folder)


def say(notes: Iterable[Note]) -> None:
    for note in notes:
        print(note_line(note), file=sys.stderr)


def summarise(results: Results, folder: Path) -> None:
    metric = results.scores.loc["NeRF+"].index[0]
    scores = results.scores.xs(metric, level="metric")
    width = scores.index.str.len().max()
    print(f"{METRICS[metric].label} on {len(results.held_out.values):,} held-out rows (SE)")
    for model, (score, se) in scores.iterrows():
        print(f"  {model:<{width}}  {score:6.3f} ({se:.3f})")
    print("\n".join(filter(None, [results.verdict, results.network_features_verdict])))
    print(f"Open {folder / 'report.html'}; the tables are beside it.")
