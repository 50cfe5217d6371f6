"""Who and what was studied, as blocks for the Data page and the report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.descriptives import described as found
from nerfplus_core.findings.node_noun import Noun, noun_of
from nerfplus_core.network.graph import Network
from nerfplus_core.report.blocks import INDENT, Blocks, Figure, Table, hint_block, only
from nerfplus_core.report.drawing.captions import waves_in_words
from nerfplus_core.report.figures.degrees_and_likeness import MOST_VARIABLES, mixing_figure
from nerfplus_core.report.words.formats import (
    NO_VALUE,
    decimals_for,
    fixed,
    interval,
    number,
    percent,
    sentences,
)

MOST_GROUPS = 5  # side by side in the table of the sample
MOST_PARTS = 25  # clusters or waves that a table lists
_MOST_COLUMNS = 40

_STATISTICS = {
    "people": "{Many}",
    "ties": "Ties (pairs)",
    "density": "Density (share of pairs that are tied)",
    "nominations": "Nominations",
    "nomination_density": "Density of nominations (share of those possible)",
    "reciprocity": "Reciprocity (share returned, of nominations of the surveyed)",
    "transitivity": "Transitivity (share of {noun.friends}' {noun.friends} that one is tied to)",
    "mean_degree": "Mean number of ties",
    "max_degree": "Highest number of ties",
    "components": "Components (isolates included)",
    "largest_component": "Size of the largest component",
    "isolates": "Isolates",
    "named_not_surveyed": "Named, but not surveyed or not in the table",
}
_OF_PARTS = ("people", "ties", "density", "reciprocity", "transitivity", "components", "isolates")


def sample_section(results: Results) -> Blocks:
    """The two tables that every paper prints. Clusters are counted in the methods, not listed."""
    table = found.descriptives(results)
    table = table[table["variable"] != results.settings.clusters]
    groups = table.loc[table["by"] == results.settings.outcome, "group"]
    by = results.settings.outcome if 0 < groups.nunique() <= MOST_GROUPS else ""
    table = table.assign(**{name: table[name].map(results.label) for name in ("variable", "by")})
    waves = results.network.waves if results.history else ()
    network = network_block(found.whole_network(results), noun_of(results))
    return [
        sample_block(table, results.label(by)),
        only(_MOST_COLUMNS, table["variable"].nunique(), "columns", "descriptives.csv"),
        replace(network, caption=f"The network in {waves_in_words(waves)}") if waves else network,
    ]


def sample_details(results: Results) -> Blocks:
    noun, flow, clusters = noun_of(results), found.flow(results), results.settings.clusters
    steps = [[step, f"−{gone:,}" if gone else "", f"{rows:,}"] for step, gone, rows in flow.values]
    table = Table("flow", "From the file to the rows analysed", ["Rows", "Removed", "Left"], steps)
    return [
        table if flow["removed"].any() else None,
        hint_block(components_in_words(results.network, noun, clusters)),
        *parts_blocks(found.network_parts(results), noun, results.label(clusters)),
        _likeness_table(results),
    ]


def sample_block(table: pd.DataFrame, by: str = "") -> Table:
    """From `sample_table`: everyone, and beside them the first groups of `by`."""
    everyone = table[(table["by"] == "") & (table["variable"] != by)]
    everyone = everyone[everyone["variable"].isin(everyone["variable"].unique()[:_MOST_COLUMNS])]
    split = table[(table["by"] == by) & bool(by)]
    groups = [
        (
            group,
            int(some["rows"].iloc[0]),
            {(line.variable, line.level): line for line in some.itertuples()},
        )
        for group, some in list(split.groupby("group", sort=False))[:MOST_GROUPS]
    ]
    rows = []
    for variable, lines in everyone.groupby("variable", sort=False):
        missing, is_category = f"{lines['missing'].iloc[0]:,}", lines["share"].notna().any()
        if is_category:
            rows.append([variable, *[""] * (1 + len(groups)), missing])
        for line in lines.itertuples():
            beside = [each.get((variable, line.level)) for *_, each in groups]
            cells = [_cell(each, line.sd) for each in (line, *beside)]
            label = f"{variable} ({line.level})" if line.level else variable
            rows.append(
                [INDENT + line.level, *cells, ""] if is_category else [label, *cells, missing]
            )
    header = [f"{group} (n\u00a0=\u00a0{size:,})" for group, size, _ in groups]
    size = table["rows"].max() if len(table) else 0
    return Table(
        "sample",
        f"The sample, by {by}" if by else "The sample",
        ["Variable", f"All (n\u00a0=\u00a0{size:,})", *header, "Missing"],
        rows,
        note="Mean (standard deviation), or count (share of the rows with a value).",
    )


def _cell(line: pd.Series | None, spread: float) -> str:
    if line is None:
        return ""
    if pd.notna(line.share):
        return (
            f"{line.count:,} ({percent(line.share).replace('under ', '<').replace('over ', '>')})"
        )
    if pd.isna(line.mean):
        return NO_VALUE
    decimals = decimals_for(spread / 10) if spread > 0 else 2
    mean = fixed(line.mean, decimals)
    return f"{mean.replace(',', '') if line.mean < 1e4 else mean} ({fixed(line.sd, decimals)})"


def network_block(summary: pd.DataFrame, noun: Noun) -> Table:
    values = summary.set_index("statistic")["value"].dropna()
    if not values["named_not_surveyed"]:
        values = values.drop("named_not_surveyed")
    rows = [
        [label.format(noun=noun, Many=noun.many.capitalize()), number(values[name])]
        for name, label in _STATISTICS.items()
        if name in values
    ]
    return Table("network", "The network", ["Statistic", "Value"], rows, narrow=True)


def parts_blocks(table: pd.DataFrame, noun: Noun, clusters: str = "") -> Blocks:
    """`clusters` is the label of their column."""
    blocks: Blocks = []
    for by, some in table.groupby("by", sort=False) if len(table) else ():
        what = f"“{clusters}”" if clusters and by == "cluster" else by
        if len(some) > MOST_PARTS:
            blocks.append(hint_block(f"The network by {what} is described in network_parts.csv."))
            continue
        names = [name for name in _OF_PARTS if some[name].notna().any()]
        header = [name.replace("people", noun.many).capitalize() for name in (by, *names)]
        rows = [[part, *map(number, rest)] for part, *rest in some[["part", *names]].to_numpy()]
        note = "Only the ties inside a cluster count here." if by == "cluster" else ""
        blocks.append(Table(f"network-by-{by}", f"The network, by {what}", header, rows, note=note))
    return blocks


def _likeness_table(results: Results) -> Table | None:
    known, noun = found.assortativity(results).dropna(subset="assortativity"), noun_of(results)
    if known.empty:
        return None
    rows = [
        [
            results.label(line.variable),
            f"{line.ties:,}",
            fixed(line.assortativity),
            interval(line.chance_lower, line.chance_upper),
            "as by chance" if line.finding == "chance" else line.finding,
        ]
        for line in known.head(MOST_VARIABLES).itertuples()
    ]
    described = found.Described.of_results(results)
    note = sentences(
        likeness_in_words(described, noun),
        len(described.table) < len(described.nodes) and "Only ties between analysed rows count.",
        len(known) > MOST_VARIABLES and "assortativity.csv has the other columns.",
    )
    header = ["Variable", "Ties", "Assortativity", "By chance", "Finding"]
    return Table("assortativity", f"How alike {noun.friends} are", header, rows, [4], note)


def likeness_in_words(described: found.Described, noun: Noun) -> str:
    within = ""
    if described.clusters is not None:
        within = f" within “{described.clusters.name}”; a trait of whole clusters, among all"
    pooled = ", and the waves are pooled" if len(described.network.waves) > 1 else ""
    return sentences(
        "For a number, assortativity is its correlation between the two ends of a tie; for a "
        f"category, the excess of ties inside categories. Direction and weights are ignored{pooled}"
        f". Chance is the middle 95% when values are shuffled among {noun.many}{within}.",
        not described.nodes.is_unique
        and f"A {noun.one}'s several rows give their mean or commonest value.",
    )


def mixing_block(described: found.Described, column: str, noun: Noun, name: str) -> Figure:
    figure = mixing_figure(described.mixing(column), column, noun)
    note = (
        "Each tie counts once from either end. If ties ignored the categories, every line would "
        "have the shares of the last."
    )
    return Figure(name, f"Who is tied to whom, by {column}", figure, narrow=True, note=note)


def components_in_words(network: Network, noun: Noun, clusters: str | None = None) -> str:
    """Empty if the network is connected. `clusters` names their column, if the model has one."""
    sizes = np.bincount(network.components())
    several, alone = int((sizes > 1).sum()), int((sizes == 1).sum())
    between = (
        f"Differences between the values of “{clusters}” are counted as that feature's, not as the "
        "network's."
        if clusters
        else "So whatever sets a whole component apart, such as its school or village, shows as "
        "importance of the network, even if the ties play no part in it."
    )
    return sentences(
        several > 1
        and f"{'Isolates aside, the' if alone else 'The'} network falls into {several:,} "
        f"components, which no tie joins; the largest has {noun.counted(int(sizes.max()))}. Their "
        "places in the drawing mean nothing. Features are learnt from all of them, but cohesion "
        f"never passes from one to another. {between}",
        alone
        and f"For the {noun.counted(alone)} without a tie, a held-out prediction can draw on no "
        f"{noun.friend}.",
    )
