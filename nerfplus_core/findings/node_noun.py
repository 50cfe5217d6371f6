"""What to call the nodes."""

import pandas as pd

from nerfplus_core.analysis.preparation.node_kind import guess_node_kind
from nerfplus_core.analysis.results import Results
from nerfplus_core.notes.nouns import NOUNS, Noun


def guess_noun(table: pd.DataFrame, id_column: str) -> Noun:
    return NOUNS[guess_node_kind(table, id_column)]


def noun_of(results: Results) -> Noun:
    kind = results.settings.node_kind
    return NOUNS[kind] if kind else guess_noun(results.table, results.id_column)
