"""Every design that `benchmarks.findings` runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.designs import surveys
from benchmarks.designs.classrooms import IRRELEVANT, RELEVANT, Classrooms
from nerfplus_core.network.graph import Network

Draw = Callable[[np.random.Generator, bool], tuple[pd.DataFrame, Network]]


@dataclass(frozen=True)
class Design:
    draw: Draw
    truth: str  # what the network has to do with the outcome: "nothing", "classes" or "friends"
    settings: dict[str, Any] = field(default_factory=dict)
    binary_too: bool = True


def _classrooms(truth: str, **how: Any) -> Design:
    return Design(Classrooms(**how).draw, truth)


def _waves(truth: str, **how: Any) -> Design:
    settings = {"wave": "wave", "evaluation": "last_wave"}
    return Design(lambda rng, _: surveys.diffusion(rng, **how), truth, settings, False)


_KNOWN = {"class_sd": 0.7, "class_in_table": True}
DESIGNS = {
    "no effect": _classrooms("nothing"),
    "friends alike in features": _classrooms("nothing", alike_in=RELEVANT + IRRELEVANT),
    "classes in the table": _classrooms("nothing", **_KNOWN),
    "absences": Design(surveys.absences, "nothing"),
    "nobody changed": Design(surveys.no_change, "nothing"),
    "count": Design(lambda rng, _: surveys.bounded(rng, "count"), "nothing", binary_too=False),
    "scale": Design(lambda rng, _: surveys.bounded(rng, "scale"), "nothing", binary_too=False),
    "waves, own past only": _waves("nothing", pull=0),
    "960 people, classes in the table": _classrooms("nothing", people=960, **_KNOWN),
    "classes not in the table": _classrooms("classes", class_sd=0.7),
    "two fixed halves": _classrooms("classes", halves=1.5),
    "autocorrelation 0.3": _classrooms("friends", autocorrelation=0.3),
    "autocorrelation 0.5": _classrooms("friends", autocorrelation=0.5),
    "0.5 and classes in the table": _classrooms("friends", autocorrelation=0.5, **_KNOWN),
    "0.8 and smooth irrelevant features": _classrooms(
        "friends", autocorrelation=0.8, alike_in=IRRELEVANT
    ),
    "friends' feature": _classrooms("friends", friends_feature=0.8),
    "popularity": _classrooms("friends", popularity=0.35),
    "ten friends 2 SD higher": _classrooms("friends", circle=2),
    "waves, diffusion": _waves("friends"),
    "waves, diffusion by earlier ties": _waves("friends", lag_of_ties=1),
    "960 people, autocorrelation 0.3": _classrooms("friends", people=960, autocorrelation=0.3),
}
