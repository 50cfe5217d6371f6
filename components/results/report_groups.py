"""The report's section on friend groups."""

from typing import Any

import pandas as pd
from dash import html

from components.frame.page import chart, headline, hint, message
from components.widgets.tables import plain_table
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.groups import group_table, groups_in_words, network_groups
from nerfplus_core.report.drawing.colourings import observed_colouring
from nerfplus_core.report.drawing.still import network_figure
from nerfplus_core.report.figures.groups import MOST_GROUPS, groups_figure
from nerfplus_core.report.words.groups import (
    HOW_FLAGGED,
    TERMS,
    finding_in_words,
    group_in_figures,
    unexplained_unit,
    units_in_words,
)

_MOST_MEMBERS = 40


def groups_section(results: Results) -> list[Any]:
    groups = network_groups(results)
    table = group_table(results, groups)
    verdict = headline(groups_in_words(results, groups, table))
    if table.empty:
        return [verdict]
    # With several classes, each group is shown for the class in which it differs most.
    strongest = table.drop_duplicates("group")
    shown, output = strongest.head(MOST_GROUPS), table["output"].iloc[0]
    figures = [group_in_figures(results, line) for _, line in shown.iterrows()]
    lines = [
        [_name(results, line), *found.values()]
        for (_, line), found in zip(shown.iterrows(), figures, strict=True)
    ]
    evidence = groups_figure(table[table["output"] == output], unexplained_unit(results, output))
    cut = f"These are the first {MOST_GROUPS} of {len(strongest):,} groups; groups.csv has all."
    header = list(figures[0])
    if len(results.outputs) > 1:
        header = ["Share in the class" if name.startswith("Share") else name for name in header]
    return [
        verdict,
        hint(HOW_FLAGGED),
        *(_finding(results, groups, line) for _, line in shown[shown["flagged"]].iterrows()),
        _outlined(results, groups, table, output),
        chart(evidence, "groups", "The evidence for each group") if table["tested"].any() else None,
        plain_table(["Group", *header], lines),
        hint(units_in_words(results)),
        hint(cut) if len(strongest) > MOST_GROUPS else None,
        hint(" ".join(f"{name}: {meaning}" for name, meaning in TERMS.items())),
    ]


def _name(results: Results, line: pd.Series) -> str:
    return f"{line['group']} ({line['output']})" if len(results.outputs) > 1 else line["group"]


def _finding(results: Results, groups: pd.Series, line: pd.Series) -> html.Div:
    members = sorted(groups.index[groups == line["group"]], key=lambda id: (len(id), id))
    many = f"{len(members):,}, listed in group_members.csv"
    listed = ", ".join(members) if len(members) <= _MOST_MEMBERS else many
    figures = group_in_figures(results, line)
    p_value = figures["p"] if figures["p"].startswith("≤") else f"= {figures['p']}"
    text = (
        f"Unexplained difference {figures['Unexplained']}, p {p_value}. What sets it "
        f"apart: {line['sets_apart'] or 'no feature differs clearly'}. Members: {listed}."
    )
    return message(text, title=finding_in_words(results, line))


def _outlined(
    results: Results, groups: pd.Series, table: pd.DataFrame, output: str
) -> html.Div | None:
    members = groups.index[groups.isin(table.loc[table["flagged"], "group"])]
    if members.empty:
        return None
    colouring = observed_colouring(results, output)
    figure = network_figure(results.network, results.layout, colouring, outline=members, height=640)
    for name in table.loc[table["flagged"], "group"].unique()[:MOST_GROUPS]:
        places = results.layout.loc[groups.index[groups == name]]
        above = {"y": places["y"].max(), "yshift": 19}  # so that a small group is not hidden
        figure.add_annotation(
            x=places["x"].mean(),
            **above if len(places) <= _MOST_MEMBERS else {"y": places["y"].mean()},
            text=name,
            showarrow=False,
            bgcolor="white",
        )
    about = "The groups that stand out are outlined."
    return html.Div([chart(figure, "network-groups", about), hint(about)])
