"""`nerfplus predict`: predictions from a fitted model, for missing outcomes or for new people."""

import argparse
from pathlib import Path
from typing import Any

from nerfplus_core.errors import InputError
from nerfplus_core.notes import counted


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "predict",
        help="predict missing outcomes, or those of new people",
        description="Without NODES, predict for the study's rows whose outcome is missing.",
    )
    parser.add_argument("fitted", metavar="DIR", type=Path, help="what `nerfplus fit` wrote")
    parser.add_argument("nodes", metavar="NODES", type=Path, nargs="?", help="the new people")
    parser.add_argument(
        "edges",
        metavar="EDGES",
        type=Path,
        nargs="?",
        help="their ties, to each other and to people of the study",
    )
    parser.add_argument("--out", metavar="FILE", type=Path, required=True, help="a CSV file")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from nerfplus_core import load_model
    from nerfplus_core.analysis.replay import read_settings_file
    from nerfplus_core.analysis.storage import load_results
    from nerfplus_core.cli._results import SETTINGS_FILE, say
    from nerfplus_core.findings.newcomer_files import read_new_people
    from nerfplus_core.findings.newcomers import predict_new_people
    from nerfplus_core.report.export.spreadsheets import csv_bytes
    from nerfplus_core.report.export.tables import missing_outcomes_table, new_people_table
    from nerfplus_core.workspace.runs import MODEL_FILE, RESULTS_FILE

    folder, out = options.fitted, options.out
    if not (folder / RESULTS_FILE).is_file():
        raise InputError(
            f"{folder} holds no fitted model. Name the --out folder of `nerfplus fit`."
        )
    if out.resolve() in [path.resolve() for path in (options.nodes, options.edges) if path]:
        raise InputError(f"--out would overwrite {out}, which is read. Choose another name.")
    results = load_results(folder / RESULTS_FILE)
    if options.nodes is None:
        table = missing_outcomes_table(results)
        if table.empty:
            raise InputError("No outcome is missing in this study. Name a table of new people.")
    else:
        spec, _ = read_settings_file(folder / SETTINGS_FILE)
        files = read_new_people(results, spec, options.nodes, options.edges)
        new = predict_new_people(results, load_model(folder / MODEL_FILE), files)
        say(new.notes)
        table = new_people_table(new.nodes, new.ties, new.predictions)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_bytes(csv_bytes(table))
    print(f"Wrote {counted(len(table), 'prediction')} to {out}.")
