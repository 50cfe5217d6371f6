"""Friend groups: who is in them, how they fare, and what sets them apart."""

import numpy as np
import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.errors import InputError
from nerfplus_core.findings.group_evidence import FEWEST_MEMBERS, LEVEL, group_evidence
from nerfplus_core.findings.people import as_numbers, observed_outputs, per_person
from nerfplus_core.network.groups import (
    FRIEND_GROUP_RESOLUTION,
    communities,
    membership,
    ties_within,
)
from nerfplus_core.notes import counted

_MOST_COLUMN_GROUPS = 1000
_MOST_TRAITS = 3


def group_name(community: int) -> str:
    return f"Group {community + 1}"


def network_groups(results: Results, resolution: float = FRIEND_GROUP_RESOLUTION) -> pd.Series:
    """The group of each node that is in one. By default, these are the layout's groups."""
    if resolution == FRIEND_GROUP_RESOLUTION:
        labels = results.layout["community"]
    else:
        found = communities(results.network, resolution, results.settings.seed)
        labels = pd.Series(found, results.network.keys)
    return _large_enough(labels).map(group_name)


def column_groups(results: Results, column: str) -> pd.Series:
    """The group of each node that has a value in `column` and shares it with enough others."""
    if column not in grouping_columns(results):
        raise InputError(
            f"The column {column!r} cannot define groups: it must not be the outcome, must hold "
            f"one value a person, and {FEWEST_MEMBERS} or more people must share a value."
        )
    values = results.table[column].groupby(results.rows["node"]).first().dropna()
    return _large_enough(values.convert_dtypes().astype(str))


def grouping_columns(results: Results) -> list[str]:
    """The columns that sort people into groups, such as class or village."""
    found = []
    for name in results.table.columns.drop([results.id_column, results.settings.outcome]):
        pairs = pd.DataFrame({"node": results.rows["node"], "value": results.table[name]})
        pairs = pairs.dropna().drop_duplicates()
        sizes = pairs["value"].value_counts()
        if (
            2 <= len(sizes) <= _MOST_COLUMN_GROUPS
            and pairs["node"].is_unique
            and sizes[sizes >= FEWEST_MEMBERS].sum() > len(pairs) / 2
        ):
            found.append(name)
    return found


def group_table(results: Results, groups: pd.Series) -> pd.DataFrame:
    """One line for each group and output, strongest evidence first. Means count a person once."""
    observed = observed_outputs(results)
    residuals = results.residuals_without_network
    evidence = group_evidence(
        residuals,
        observed.loc[residuals.index] - residuals if results.classes else None,
        results.rows,
        groups,
        results.settings.seed,
    )
    means = {name: _means(results, groups, observed, name) for name in results.outputs}
    table = (
        pd.concat(means, names=["output", "group"])
        .join(evidence)
        .reset_index()
        .join(_shapes(results, groups), on="group")
        .join(_traits(results, groups).rename("sets_apart"), on="group")
    )
    table["tested"] = table["tested"].fillna(0).astype(int)
    table["flagged"] = table["p_value"] <= LEVEL
    table["strength"] = table["z"].abs().round(9)
    table = table.sort_values(["strength", "size", "group"], ascending=[False, False, True])
    columns = ["group", "output", "size", "density", *means[results.outputs[0]], *evidence]
    return table[[*columns, "flagged", "sets_apart"]].reset_index(drop=True)


def groups_in_words(results: Results, groups: pd.Series, table: pd.DataFrame) -> str:
    """The finding, with how many groups and people the test could not reach."""
    total = groups.nunique()
    tested = table.loc[table["tested"] > 0, "group"].nunique()
    flagged = table.loc[table["flagged"], "group"].nunique()
    if total == 0:
        return f"There is no group of {FEWEST_MEMBERS} or more people."
    if tested == 0:
        text = "No group could be tested."
    elif flagged:
        for_class = " for at least one class" * (len(results.outputs) > 1)
        text = (
            f"{flagged:,} of {counted(tested, 'group')} tested "
            f"{'stands' if flagged == 1 else 'stand'} out{for_class}: membership is "
            f"associated with {results.settings.outcome} beyond what the members' own features "
            "predict."
        )
    else:
        text = (
            f"None of the {counted(tested, 'group')} tested stands out by more than chance "
            "allows. Small differences can go unnoticed."
        )
    if tested < total:
        text += (
            f" Not tested: {counted(total - tested, 'group')} with fewer than {FEWEST_MEMBERS} "
            "held-out people inside or outside it."
        )
    if alone := len(results.network) - len(groups):
        text += f" In no group of {FEWEST_MEMBERS} or more: {counted(alone, 'person', 'people')}."
    return text


def _large_enough(labels: pd.Series) -> pd.Series:
    return labels[labels.map(labels.value_counts()) >= FEWEST_MEMBERS]


def _shapes(results: Results, groups: pd.Series) -> pd.DataFrame:
    codes, names = pd.factorize(groups)
    members = results.network.take(results.network.keys.get_indexer(groups.index))
    ends = np.bincount(codes, np.diff(ties_within(members.adjacency, codes).indptr))
    sizes = np.bincount(codes)
    return pd.DataFrame({"size": sizes, "density": ends / (sizes * (sizes - 1))}, names)


def _means(
    results: Results, groups: pd.Series, observed: pd.DataFrame, output: str
) -> pd.DataFrame:
    def by_group(by_row: pd.DataFrame) -> pd.DataFrame:
        return per_person(results, by_row).reindex(groups.index).groupby(groups).mean()

    fitted = by_group(results.fitted.local.loc[output]["network"])
    held_out = by_group(results.held_out.local.loc[output]["network"])
    folds = by_group(results.network_importance_by_fold.loc[output])
    same_sign = np.sign(folds).eq(np.sign(fitted["total"]), axis=0).mean(axis=1)
    across_folds = pd.DataFrame(
        {"fold_min": folds.min(axis=1), "fold_max": folds.max(axis=1), "stability": same_sign}
    ).where((fitted["total"].abs() > 0) & (folds.shape[1] > 1), axis=0)
    parts = fitted.reindex(columns=["total", "cohesion", "embedding"]).add_prefix("network_")
    return pd.concat(
        [
            by_group(observed)[output].rename("mean_outcome"),
            parts,
            held_out["total"].rename("network_held_out"),
            across_folds,
        ],
        axis=1,
    )


def _traits(results: Results, groups: pd.Series) -> pd.Series:
    """For each group, the features on which it differs most from everyone else, in words."""
    found: dict[str, list[tuple[float, str]]] = {name: [] for name in groups.unique()}
    for feature in results.settings.features or ():
        for group, strength, text in _differences(results, groups, feature):
            found[group].append((-round(strength, 9), text))
    texts = {
        group: "; ".join(text for _, text in sorted(traits)[:_MOST_TRAITS])
        for group, traits in found.items()
    }
    return pd.Series(texts, dtype=object)


def _differences(results: Results, groups: pd.Series, feature: str) -> list[tuple[str, float, str]]:
    """Groups that differ by half a standard deviation or more, and by 3 standard errors."""
    column = results.table[feature].dropna()
    numbers = as_numbers(column)
    if column.empty or pd.api.types.is_datetime64_any_dtype(column):
        return []
    rows_of = membership(pd.factorize(results.rows["node"].loc[column.index])[0])
    nodes = results.rows["node"].loc[column.index].unique()
    if numbers is None:
        codes, levels = pd.factorize(column, sort=True)
        values = rows_of @ membership(codes).T
    else:
        values = rows_of @ (numbers - numbers.mean()).to_numpy()[:, None]
    values = values * (1 / rows_of.sum(axis=1))[:, None]

    in_group, names = pd.factorize(groups.reindex(nodes))
    members = membership(in_group + 1)[1:]
    sums = members @ values
    sums = sums.toarray() if numbers is None else sums
    sizes, total = members.sum(axis=1)[:, None], values.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        inside, outside = sums / sizes, (total - sums) / (len(nodes) - sizes)
        sd = np.sqrt((values**2).sum(axis=0) / len(nodes) - (total / len(nodes)) ** 2)
        gaps = np.nan_to_num((inside - outside) / sd, posinf=0, neginf=0)
        clear = abs(gaps) >= np.maximum(0.5, 3 * np.sqrt(1 / sizes + 1 / (len(nodes) - sizes)))
    if numbers is None:
        clear &= (gaps > 0) & (sums >= 2)
    else:
        clear &= sd > 1e-9 * numbers.std()  # rounding error, where everyone has the same mean

    differences = []
    for group in np.flatnonzero(clear.any(axis=1)):
        # Among a group's clear levels, name the one that is most overrepresented.
        best = np.argmax(np.where(clear[group], abs(inside - outside)[group].round(9), -1))
        here, elsewhere = inside[group, best], outside[group, best]
        if numbers is None:
            text = f"{feature} = {levels[best]} ({here:.0%} against {abs(elsewhere):.0%})"
        else:
            figures = _told_apart(here + numbers.mean(), elsewhere + numbers.mean())
            text = f"{'higher' if here > elsewhere else 'lower'} {feature} ({figures})"
        differences.append((names[group], abs(gaps[group, best]), text))
    return differences


def _told_apart(first: float, second: float) -> str:
    """Both numbers, with enough decimals to show two digits of their difference."""
    decimals = max(0, 1 - int(np.floor(np.log10(abs(first - second)))))
    return f"{first:z,.{decimals}f} against {second:z,.{decimals}f}"
