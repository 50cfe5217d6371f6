"""The findings of many simulated data sets, as Markdown tables of rates."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks.designs.catalogue import DESIGNS
from benchmarks.designs.classrooms import CLASS_TRAITS, IRRELEVANT

UNRELATED = (*IRRELEVANT, *CLASS_TRAITS, "noise", "sex", "age")
FOUND = ["dependence", "within_groups", "prediction", "group"]
COVERED = ["strong", "step", "weak", "unrelated", "total", "gain", "moran"]
FEWEST_FOR_A_MEAN = 10


def report(records: list[dict[str, Any]]) -> str:
    runs = pd.DataFrame(records)
    runs["design"] = pd.Categorical(runs["design"], list(DESIGNS))
    runs["truth"] = [DESIGNS[name].truth for name in runs["design"]]
    intervals = _intervals(runs)
    tables = {
        "Share of data sets with a finding": _findings(runs, intervals, ["truth", "design"]),
        "The same, over designs": _findings(runs, intervals, ["truth"]),
        "Coverage (width over what the spread asks)": _coverage(intervals, ["truth", "design"]),
        "The same, over designs ": _coverage(intervals, ["truth"]),
        "Prediction intervals by fifth, and outside the range": _means(runs, "fifths", "outside"),
        "Forecast R² of RF+, NeRF+ and the true model": _means(runs, "r2"),
    }
    return "\n\n".join(f"{title}\n\n{_markdown(table)}" for title, table in tables.items())


def _intervals(runs: pd.DataFrame) -> pd.DataFrame:
    """An interval should hold the mean of its estimate over the design's data sets."""
    table = pd.DataFrame(
        [
            (run.truth, run.design, run.outcome, name, *figures)
            for run in runs.itertuples()
            for name, figures in run.intervals.items()
        ],
        columns=["truth", "design", "outcome", "name", "estimate", "lower", "upper"],
    ).astype({"design": runs["design"].dtype})
    repeats = table.groupby(["design", "outcome", "name"], observed=True)["estimate"]
    mean, spread = repeats.transform("mean"), repeats.transform("std")
    varies = (repeats.transform("count") >= FEWEST_FOR_A_MEAN) & (
        table["design"] != "nobody changed"
    )
    return table.assign(
        name=table["name"].mask(table["name"].isin(UNRELATED), "unrelated"),
        clear=table["lower"] > 0,
        covered=mean.between(table["lower"], table["upper"]).astype(float).where(varies),
        width=((table["upper"] - table["lower"]) / (2 * 1.96 * spread)).where(varies),
    )


def _findings(runs: pd.DataFrame, intervals: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = runs.groupby([*by, "outcome"], observed=True)
    clear = intervals.groupby([*by, "outcome", "name"], observed=True)["clear"].mean().unstack()
    clear = clear.reindex(columns=["total", "unrelated", "weak", "strong"]).add_suffix(" clear")
    rates = pd.concat([groups[FOUND].mean(), clear, groups[["trait", "unfaded"]].mean()], axis=1)
    shown = rates.map(lambda rate: f"{rate:.0%}", na_action="ignore")
    return pd.concat([groups.size().rename("data sets"), shown], axis=1)


def _coverage(intervals: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = intervals.groupby([*by, "outcome", "name"], observed=True)
    means = groups[["covered", "width"]].mean().dropna()
    cells = [f"{covered:.0%} ({width:.1f})" for covered, width in means.to_numpy()]
    return pd.Series(cells, means.index, object).unstack().reindex(columns=COVERED)


def _means(runs: pd.DataFrame, *names: str) -> pd.DataFrame:
    if names[0] not in runs:
        return pd.DataFrame()
    having = runs.dropna(subset=names[0])
    values = np.column_stack([np.array(having[name].tolist()) for name in names])
    return pd.DataFrame(values, having["design"]).groupby(level=0, observed=True).mean().round(3)


def _markdown(table: pd.DataFrame) -> str:
    flat = table.astype(object).fillna("").reset_index()
    lines = [flat.columns, ["---"] * flat.shape[1], *flat.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
