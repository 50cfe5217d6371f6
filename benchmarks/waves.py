"""How often selection and peer influence are found in simulated panels, rightly and wrongly.

    python -m benchmarks.waves DATA [--studies 200] [--only WORD]

DATA holds the folders of the real networks (see `designs/real_networks.py`). Neither finding
depends on the forest, so none is grown.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from benchmarks.designs.panels import Panel
from benchmarks.designs.real_networks import real_school
from nerfplus_core.findings.waves.peer_influence import peer_influence
from nerfplus_core.findings.waves.selection import selection
from nerfplus_core.findings.waves.verdicts import verdicts_on
from nerfplus_core.findings.waves.wave_panel import WavePanel

REAL = "on Add Health's ties"
DESIGNS = {
    "Neither": Panel(),
    "Choice by the trait": Panel(choice="trait"),
    "Choice by the trait, 720": Panel(720, choice="trait"),
    "Choice by the last answer, 720": Panel(720, choice="last answer"),
    "Choice by the present answer": Panel(choice="present answer"),
    "Choice, four waves, 15% absent": Panel(waves=4, choice="trait", absent=0.15),
    "Choice, five points": Panel(choice="trait", scale="five points"),
    "Choice, a rising scale with most at its floor, 720": Panel(
        720, choice="trait", scale="rising floor"
    ),
    "Choice, a rising scale with a third at its floor, 720": Panel(
        720, choice="trait", scale="low floor"
    ),
    "Choice, a trait that returns to its level": Panel(
        choice="trait", persistence=0.5, lasting_share=0.6
    ),
    "Choice, reliability 0.4 (weak instruments)": Panel(choice="trait", reliability=0.4),
    f"Choice, {REAL}": Panel(choice="trait"),
    "Choice, yes or no, 720": Panel(720, choice="trait", scale="yes or no"),
    "Choice, ever started, 720": Panel(720, choice="trait", scale="ever started"),
    "Influence 0.3": Panel(influence=0.3),
    "Influence 0.3, 720": Panel(720, influence=0.3),
    "Influence 0.3, five points, 15% absent, 720": Panel(
        720, influence=0.3, scale="five points", absent=0.15
    ),
    "Influence 0.5, lasting circles": Panel(influence=0.5, circles=True),
    f"Influence 0.5, {REAL}": Panel(influence=0.5),
    "Both, influence 0.5, 720": Panel(720, influence=0.5, choice="trait"),
    "Neither, but circles drift together, 720": Panel(720, circle_drift=0.3),
    "Neither, but circles share a lasting trend, 720": Panel(720, circle_trend=0.3),
}


def as_arrays(design: Panel, rng: np.random.Generator, school) -> WavePanel:
    table, network = design.draw(rng, school)
    outcome = table.filter(like="y_w").to_numpy()
    return WavePanel(
        ids=network.keys,
        waves=network.waves,
        outcome=outcome,
        named=tuple(layer.nominations for layer in network.layers),
        answered=~np.isnan(outcome),
        directed=True,
        is_ordered=True,
        clusters=np.tile(table[["classroom"]].to_numpy() - 1, design.waves),
        features=table[["girl"]],
        counts=np.ones(outcome.shape, bool),
    )


def measured(name: str, school, number: int) -> dict[str, float]:
    rng = np.random.default_rng([zlib.crc32(name.encode()), number])
    panel = as_arrays(DESIGNS[name], rng, school)
    of_selection, of_influence = verdicts_on(panel, selection(panel, rng)).itertuples()
    found = {
        "selection": of_selection.found,
        "influence": of_influence.found,
        "no verdict": of_influence.obstacle != "",
        "estimate": of_influence.estimate,
    }
    if of_influence.obstacle in (
        "classes",
        "one_end",
    ):  # what a verdict would have been, had one been given
        found["withheld"] = peer_influence(panel, panel.features.to_numpy(float)).lower > 0
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""], help="words of a design's name")
    options = parser.parse_args()
    named, clusters = real_school(options.data / "addhealth_c9")
    for name in DESIGNS:
        if any(word in name for word in options.only):
            school = (named.toarray() > 0, clusters) if REAL in name else None
            runs = (delayed(measured)(name, school, number) for number in range(options.studies))
            studies = pd.DataFrame(Parallel(options.jobs)(runs))
            rates = studies.drop(columns="estimate").mean()
            cells = ", ".join(f"{finding} {rate:.1%}" for finding, rate in rates.items())
            estimate = studies["estimate"].median()
            print(f"{name}: {cells}, median estimate {estimate:.2f}", flush=True)


if __name__ == "__main__":
    main()
