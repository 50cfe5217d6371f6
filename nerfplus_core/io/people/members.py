"""Who is in the study: rows without an id, people without a row, and the largest component."""

import numpy as np
import pandas as pd

from nerfplus_core.errors import InputError
from nerfplus_core.frames import with_values
from nerfplus_core.io.log import Answer, Log
from nerfplus_core.io.people.scopes import Repeats
from nerfplus_core.io.spec import NO_COLUMN, DataSpec
from nerfplus_core.io.tables.columns import as_ids
from nerfplus_core.io.tables.waves import wave_names
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import counted


def _people(count: int) -> str:
    return counted(count, "person", "people")


def rows_with_ids(table: pd.DataFrame, id_column: str, log: Log) -> pd.DataFrame:
    if table[id_column].isna().all():
        raise InputError(f"“{id_column}” is empty. Choose another id column.")
    if nameless := table[id_column].isna().sum():
        log.warn(f"Left out {counted(nameless, 'row')} with no id in “{id_column}”.")
    table = table.dropna(subset=id_column).astype({id_column: "str"}).reset_index(drop=True)
    if len(rounded := table[id_column][table[id_column].str.fullmatch(r"\d[.,]\d+E\+\d+")]):
        log.warn(
            "Some ids look rounded by a spreadsheet, which can give two people one id. Export "
            "them again as text.",
            rounded,
        )
    rows = table[id_column].value_counts(sort=False)
    if len(repeated := rows.index[rows > 1]):
        text = (
            f"There are several rows for {_people(len(repeated))}. They count as repeated "
            "measurements of one person."
        )
        if 2 * len(repeated) > len(rows):
            log.note(text)
        else:
            log.warn(f"{text} If an id was given twice by mistake, correct it.", repeated)
        if len(copies := table.loc[table.duplicated(), id_column]):
            log.warn(f"Kept {counted(len(copies), 'row')} that copy another row exactly.", copies)
    return table


def with_waves(
    table: pd.DataFrame, network: Network, repeats: Repeats, given: str | None, log: Log
) -> tuple[pd.DataFrame, str | None]:
    """The column of a table with a row for each person and wave, spelled as the ties' waves are."""
    if not (repeats.wave or repeats.within or given):  # what seemed a class may be a wave
        return table, None
    guess, column = repeats.wave or NO_COLUMN, given or repeats.wave
    names = wave_names(as_ids(table[column]).dropna().unique()) if column in table else {}
    is_shared = len(set(names.values()) & set(network.waves)) > 1
    guess = guess if is_shared else NO_COLUMN
    if not (column := log.choose("wave_column", given, guess, [NO_COLUMN, *table])):
        return table, None
    log.note(f"The table has a row for each person and wave, by “{column}”.")
    if any(value != name for value, name in names.items()):
        log.note(
            f"The waves in “{column}” go by their numbers.",
            (f"{value} is {name}" for value, name in names.items()),
        )
        table = with_values(table, {column: pd.to_numeric(as_ids(table[column]).map(names))})
    return table, column


def members_of(
    table: pd.DataFrame, id_column: str, network: Network, spec: DataSpec, log: Log
) -> tuple[pd.DataFrame, Network]:
    """The rows and nodes that stay. Nodes follow the table, so the ties' order has no effect."""
    ids = pd.Index(table[id_column].unique(), dtype=object)
    if len(unnamed := ids.difference(network.nodes, sort=False)):
        tell = log.warn if 4 * len(unnamed) > len(ids) else log.note
        tell(f"In the table only, and so without ties: {_people(len(unnamed))}.", unnamed)
    strangers = network.nodes.difference(ids).sort_values()
    network = network.with_nodes(ids)
    network = network.take(network.positions(ids.append(strangers)))
    if len(strangers) or spec.without_row == "drop":
        log.choose("without_row", spec.without_row, spec.without_row, ("keep", "drop"))
    if len(strangers):
        text = f"In the network only, with no row in the table: {_people(len(strangers))}."
        if spec.without_row == "keep":
            log.warn(
                f"{text} They stay as nodes that link others.",
                strangers,
                option="without_row",
                instead=Answer("Leave them out", {"without_row": "drop"}),
            )
        else:
            ties, network = network.n_ties, network.take(np.arange(len(ids)))
            log.note(
                f"{text} They were left out, with {counted(ties - network.n_ties, 'tie')}.",
                strangers,
            )
    components = network.components()
    if components.any() or spec.largest_component:
        log.choose("largest_component", spec.largest_component, False, (False, True))
    if components.any() and spec.largest_component:
        inside = components == np.bincount(components).argmax()
        outside, network = network.nodes[~inside], network.take(np.flatnonzero(inside))
        kept = table[~table[id_column].isin(outside)].reset_index(drop=True)
        if kept.empty:
            raise InputError("Nobody in the largest component has a row. Keep all components.")
        rows = counted(len(table) - len(kept), "row")
        log.note(
            f"Left out {_people(len(outside))} ({rows}) outside the largest component.", outside
        )
        table = kept
    if not network.n_ties:
        log.warn("The network has no ties, so it cannot explain anything.")
    return table, network
