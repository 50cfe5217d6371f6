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


def _classrooms(truth: str, binary_too: bool = True, **how: Any) -> Design:
    return Design(Classrooms(**how).draw, truth, {}, binary_too)


def _bounded(kind: str) -> Design:
    return Design(lambda rng, _: surveys.bounded(rng, kind), "nothing", {}, False)


def _waves(truth: str, **how: Any) -> Design:
    settings = {"wave": "wave", "evaluation": "last_wave"}
    return Design(lambda rng, _: surveys.diffusion(rng, **how), truth, settings, False)


_KNOWN = {"class_sd": 0.7, "class_in_table": True}
DESIGNS = {
    "no effect, 15% absent": Design(surveys.absences, "nothing"),
    "friends alike in features": _classrooms("nothing", alike_in=RELEVANT + IRRELEVANT),
    "classes in the table": _classrooms("nothing", **_KNOWN),
    "720 people, both of these": _classrooms(
        "nothing", False, people=720, alike_in=RELEVANT + IRRELEVANT, **_KNOWN
    ),
    "nobody changed": Design(surveys.no_change, "nothing"),
    "count": _bounded("count"),
    "scale": _bounded("scale"),
    "waves, own past only": _waves("nothing", pull=0),
    "classes not in the table": _classrooms("classes", class_sd=0.7),
    "the same, 70% of ties inside": _classrooms("classes", False, class_sd=0.7, share_inside=0.7),
    "autocorrelation 0.3": _classrooms("friends", autocorrelation=0.3),
    "720 people, autocorrelation 0.3": _classrooms(
        "friends", False, people=720, autocorrelation=0.3
    ),
    "0.5, classes in the table": _classrooms("friends", autocorrelation=0.5, **_KNOWN),
    "0.5, classes not in the table, smooth noise": _classrooms(
        "friends", autocorrelation=0.5, class_sd=0.7, alike_in=IRRELEVANT
    ),
    "friends' feature": _classrooms("friends", False, friends_feature=0.8),
    "popularity": _classrooms("friends", False, popularity=0.35),
    "ten friends 2 SD higher": _classrooms("friends", False, circle=2),
    "waves, diffusion": _waves("friends"),
}
