"""A survey's ties: whom each row names or ticks."""

import numpy as np
import pandas as pd

from nerfplus_core.io.build.plans import NameGenerator, TiePlan
from nerfplus_core.io.build.ties.names_in_cells import NameReader
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.build.ties.weights import answer_weights
from nerfplus_core.io.contents import Cells
from nerfplus_core.io.tables.ids import scope_columns
from nerfplus_core.io.tables.profiles import Profiles, profiles_of


def survey_ties(cells: Cells, plan: TiePlan) -> TieList:
    """Each respondent is listed for each question, with no target if they name nobody."""
    respondent = profiles_of(cells)[plan.source]
    reader, parts = NameReader(respondent.values), []
    has_kinds = len({generator.relation for generator in plan.name_generators}) > 1
    for generator in plan.name_generators:
        named = _nominations(cells, reader, generator, plan)
        silent = pd.DataFrame({"weight": 1.0}, respondent.ids.index.difference(named.index))
        relation = generator.relation if has_kinds else ""
        parts.append(pd.concat([named, silent]).assign(relation=relation, wave=generator.wave))
    entries = pd.concat(parts).sort_index(kind="stable")
    keys = [plan.wave_column, plan.relation_column, *scope_columns(plan.within, cells.frame)]
    details = cells.frame[list(dict.fromkeys(filter(None, keys)))].iloc[entries.index]
    listing = TieList.of(
        respondent.ids.iloc[entries.index], entries["person"], Cells(details.reset_index(drop=True))
    )
    return listing.assign(mutual=False, **entries.drop(columns="person").reset_index(drop=True))


def roster_answers(profiles: Profiles, generator: NameGenerator) -> pd.DataFrame:
    """The `person` and the `answer` of each filled box, by the number of its row."""
    answers = np.column_stack([profiles[name].ids.to_numpy() for name in generator.columns])
    rows, at = np.nonzero(pd.notna(answers))
    people = np.array(generator.roster, dtype=object)[at]
    return pd.DataFrame({"person": people, "answer": answers[rows, at]}, index=rows, dtype=object)


def _nominations(
    cells: Cells, reader: NameReader, generator: NameGenerator, plan: TiePlan
) -> pd.DataFrame:
    """The `person` and `weight` of each naming, by the number of its row."""
    profiles = profiles_of(cells)
    if generator.roster:
        boxes = roster_answers(profiles, generator)
        weights = answer_weights(boxes["answer"], plan, cells.decimal, unknown_word=1.0)
        ticks = boxes[["person"]].assign(weight=weights if plan.weight else 1.0)
        return ticks[weights > 0]
    parts = []
    for name in generator.columns:
        named = reader.named_in(profiles[name], name in plan.listing_columns)
        part = named.to_frame("person").assign(weight=1.0)
        if strength := plan.strength_columns.get(name):
            weights = answer_weights(profiles[strength].ids, plan, cells.decimal)
            part["weight"] = weights[named.index]
        parts.append(part)
    return pd.concat(parts)
