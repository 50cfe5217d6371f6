"""A study in waves as the files that RSiena reads, with a script that loads them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.waves.wave_panel import wave_panel
from nerfplus_core.model.controls import numeric_columns
from nerfplus_core.report.export.spreadsheets import csv_bytes

_MOST_PEOPLE = 5_000  # a matrix for each wave
_MOST_STEPS = 10  # of RSiena's behaviour variable

_SCRIPT = """\
# Row k of every file is the same person; people.csv says who. NA is missing.
# waves.csv names the waves, and covariates.csv the columns of covariates.dat.
# The last covariate numbers the clusters: use it with the effect sameX.
{about_outcome}library(RSiena)
read_matrix <- function(file) as.matrix(read.table(file, na.strings = "NA"))
networks <- lapply(sprintf("network_%d.dat", 1:{waves}), read_matrix)
ties <- sienaDependent(array(unlist(networks), c({people}, {people}, {waves})))
outcome <- sienaDependent(read_matrix("outcome.dat"), type = "behavior")
covariates <- read_matrix("covariates.dat")
{covariates}study <- sienaDataCreate({variables})
effects <- getEffects(study)
print(effects)
"""


def has_rsiena_files(results: Results) -> bool:
    return results.history is not None and len(results.network) <= _MOST_PEOPLE


def rsiena_files(results: Results) -> Iterator[tuple[str, bytes]]:
    """The waves that have ties. Someone who did not answer has a row of NA."""
    if not has_rsiena_files(results):
        return
    panel = wave_panel(results)
    size, waves = len(panel.outcome), [at for at, t in enumerate(panel.named) if t is not None]
    # The panel follows the real ids, whose order must not show beside pseudonyms.
    order = np.argsort(panel.ids.to_numpy(str), kind="stable")
    for number, wave in enumerate(waves, 1):
        cells = np.where(panel.ties(wave).astype(bool).toarray(), b"1  ", b"0  ")
        cells[~panel.answered[:, wave]] = b"NA "
        np.fill_diagonal(cells, b"0  ")
        yield (
            f"network_{number}.dat",
            b"".join(row[order].tobytes() + b"\n" for row in cells[order]),
        )

    outcome, about_outcome = _in_whole_steps(panel.outcome[order][:, waves])
    columns = numeric_columns(panel.features).iloc[order]
    columns["(cluster)", ""] = panel.clusters[order, waves[0]] + 1
    varies = (columns.nunique() > 1).to_numpy()
    names = [f"covariate_{place}" for place in np.flatnonzero(varies) + 1]
    script = _SCRIPT.format(
        about_outcome=about_outcome,
        waves=len(waves),
        people=size,
        covariates="".join(
            f"{name} <- coCovar(covariates[, {name.removeprefix('covariate_')}])\n"
            for name in names
        ),
        variables=", ".join(["ties", "outcome", *names]),
    )
    keys = {
        "people": pd.DataFrame({"id": panel.ids[order]}),
        "waves": pd.DataFrame({"wave": [panel.waves[wave] for wave in waves]}),
        "covariates": columns.columns.to_frame(index=False),
    }
    yield "outcome.dat", _plain_numbers(outcome)
    yield "covariates.dat", _plain_numbers(columns.to_numpy(float))
    yield "load.R", script.encode()
    for name, table in keys.items():
        yield f"{name}.csv", csv_bytes(table.assign(number=range(1, len(table) + 1)))


def _in_whole_steps(outcome: np.ndarray) -> tuple[np.ndarray, str]:
    """RSiena takes an outcome of a few whole numbers from 0 up. Also gives a comment on that."""
    low, high = np.nanmin(outcome, initial=np.inf), np.nanmax(outcome, initial=-np.inf)
    if not (np.nan_to_num(outcome) % 1).any() and low >= 0 and high - low <= _MOST_STEPS:
        return outcome, ""
    steps = np.minimum(
        np.floor((outcome - low) / ((high - low) or 1) * _MOST_STEPS) + 1, _MOST_STEPS
    )
    return (
        steps,
        f"# The outcome was cut into {_MOST_STEPS} equal steps, from {low:g} to {high:g}.\n",
    )


def _plain_numbers(values: np.ndarray) -> bytes:
    style = {"na_rep": "NA", "float_format": "%.10g", "lineterminator": "\n"}
    return pd.DataFrame(values).to_csv(sep=" ", header=False, index=False, **style).encode()
