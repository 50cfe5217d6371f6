"""How often each finding is false, how often a real effect is found, and how intervals cover.

    python -m benchmarks.findings [--data-sets 200] [--trees 30] [--only WORD] [--file FILE]
                                  [--first 0] [--data FOLDER]

Each simulated data set gets the default analysis. From 30 trees up, only their number differs from
the default. The findings are added to FILE at once, so a run that is stopped goes on where it was,
and `--data-sets 0` prints what FILE holds. FOLDER holds real networks, each in a folder with an
edges.csv; without it, the designs on real ties are left out.
"""

import argparse
import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.designs.catalogue import DESIGNS
from benchmarks.designs.rates import kind_of, report
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.results import Results
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.findings.answer.size import main_size
from nerfplus_core.findings.answer.verdicts import network_answer
from nerfplus_core.findings.conclusions import displaced_features, importances
from nerfplus_core.findings.groups.friend_groups import friend_groups
from nerfplus_core.findings.local_errors import local_se, told_from_zero
from nerfplus_core.findings.parts import TOTAL
from nerfplus_core.findings.regression.interactions import interactions
from nerfplus_core.io.dataset import Dataset


def analysed(name: str, outcome: str, number: int, trees: int, data: Path | None = None) -> Results:
    design = DESIGNS[name]
    # Designs share no random numbers, so that their rates can be pooled.
    rng = np.random.default_rng([zlib.crc32(f"{name} {outcome}".encode()), number])
    real_ties = [data / design.real_ties] if data and design.real_ties else []
    table, network = design.draw(rng, outcome == "binary", *real_ties)
    features = tuple(table.columns.drop(["id", "y", "truth", "wave"], errors="ignore"))
    settings = Settings(outcome="y", features=features, n_estimators=trees, seed=number)
    dataset = Dataset.from_frames(table, "id", network)
    return analyse(dataset, settings.model_copy(update=design.settings), n_jobs=1, lean=True)[0]


def measured(results: Results) -> dict[str, Any]:
    lines, groups, output = network_answer(results), friend_groups(results), results.outputs[0]
    importance = importances(results)[["permutation", "lower", "upper", "clear"]]
    useless = [part for part in importance.index if kind_of(part[1]) in ("Noise", "Class traits")]
    local = results.fitted.local.loc[output][TOTAL]
    found = {
        **dict(zip(lines["question"], lines["found"].tolist(), strict=True)),
        "group": bool(groups["flagged"].any()),
        "trait": float((groups["traits"] != "[]").mean()),
        "useless": bool(importance.loc[useless, "clear"].any()),
        "pair": not interactions(results).empty,
        "displaced": bool(displaced_features(results)),
        "unfaded": told_from_zero(local, local_se(results, output, TOTAL)).mean(),
        "intervals": {name: line.tolist() for (_, name), line in importance.iterrows()}
        | {
            name: [*lines.loc[at, ["estimate", "lower", "upper"]], bool(lines.at[at, "found"])]
            for at, name in ((0, "moran"), (2, "gain"))
        },
    }
    for size in main_size(results).query("not of_link").itertuples():
        found["intervals"]["size"] = [size.estimate, size.lower, size.upper, found["dependence"]]
    values = results.held_out.values
    observed = results.rows["observed"].loc[values.index]
    if results.settings.outcome_range != "unbounded":
        fifths = pd.qcut(values["prediction"].rank(method="first"), 5, labels=False)
        inside = observed.between(values["lower"], values["upper"])
        highest = observed.max() if results.settings.outcome_range == "scale" else np.inf
        outside = (values["lower"] < min(observed.min(), 1)) | (values["upper"] > highest)
        found |= {"fifths": inside.groupby(fifths).mean().tolist(), "outside": outside.mean()}
    if "truth" in results.table:
        missed = observed - results.table["truth"].loc[values.index]
        r2 = results.scores.xs("r2", level="metric")["score"]
        found["r2"] = [r2["RF+"], r2["NeRF+"], 1 - (missed**2).mean() / observed.var(ddof=0)]
    return found


def record(name: str, outcome: str, number: int, trees: int, data: Path | None) -> dict[str, Any]:
    case = {"design": name, "outcome": outcome, "number": number, "trees": trees}
    return case | measured(analysed(name, outcome, number, trees, data))


def read(file: Path, trees: int) -> list[dict[str, Any]]:
    lines = file.read_text().splitlines() if file.exists() else []
    return [each for each in map(json.loads, lines) if each["trees"] == trees]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data-sets", type=int, default=200)
    parser.add_argument("--trees", type=int, default=30)
    parser.add_argument("--first", type=int, default=0, help="the number of the first data set")
    parser.add_argument("--data", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""], help="words of a design or outcome")
    parser.add_argument("--file", type=Path, default=Path("findings.jsonl"))
    options = parser.parse_args()
    done = {(x["design"], x["outcome"], x["number"]) for x in read(options.file, options.trees)}
    cases = [
        (name, outcome, number)
        for number in range(options.first, options.first + options.data_sets)
        for name, design in DESIGNS.items()
        for outcome in ("numeric", "binary")[: 1 + design.binary_too]
        if any(word in f"{name} {outcome}" for word in options.only)
        if options.data or not design.real_ties
    ]
    runs = (
        delayed(record)(*case, options.trees, options.data) for case in cases if case not in done
    )
    with options.file.open("a") as file:
        for found in Parallel(options.jobs, return_as="generator_unordered")(runs):
            print(json.dumps(found), file=file, flush=True)
    print(report(read(options.file, options.trees)))


if __name__ == "__main__":
    main()
