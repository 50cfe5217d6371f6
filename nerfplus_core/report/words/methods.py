"""A methods paragraph for a paper, written from the settings that a run used."""

import numpy as np

from nerfplus_core.analysis.intervals import LEVEL
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.group_evidence import FEWEST_MEMBERS
from nerfplus_core.findings.unexplained import shuffle_count
from nerfplus_core.network.features import NETWORK_FEATURES
from nerfplus_core.network.groups import FRIEND_GROUP_RESOLUTION, favours_shared_friends
from nerfplus_core.notes import counted, in_words

CITATION = (
    "Tang, T. M., Levina, E. and Zhu, J. (2025). Interpretable Network-assisted Random Forest+. "
    "arXiv:2509.15611."
)

_MOST_NAMED_FEATURES = 25


def methods_paragraph(results: Results) -> str:
    """Holds column names, but no id and no cell value other than the classes."""
    parts = (_data, _model, _penalties, _evaluation, _explanations, _groups, _software)
    return " ".join(part(results) for part in parts)


def _data(results: Results) -> str:
    settings, network, rows = results.settings, results.network, results.rows
    features = settings.features or ()
    named = f" ({in_words(features)})" if 0 < len(features) <= _MOST_NAMED_FEATURES else ""
    kind = f"a category with {len(results.classes)} classes" if results.classes else "a number"
    used = rows[rows["observed"].notna() & (rows["role"] != "left out")]
    people = counted(used["node"].nunique(), "person", "people")
    weights = "weighted" if np.unique(network.adjacency.data).size > 1 else "unweighted"
    text = (
        f"We modelled {settings.outcome} ({kind}) from {counted(len(features), 'feature')}{named} "
        f"and an undirected, {weights} network of {counted(len(network), 'person', 'people')} and "
        f"{counted(network.n_ties, 'tie')}, using the outcomes of "
        f"{people if used['node'].is_unique else f'{len(used):,} rows on {people}'}."
    )
    if missing := rows["observed"].isna().sum():
        text += f" The outcome was missing in {counted(missing, 'row')}."
    if left_out := len(settings.left_out_rows):
        text += f" We chose to leave out the outcome of {counted(left_out, 'row')}."
    if used["node"].nunique() < len(network):
        text += " People whose outcome was not used stayed in the network."
    if results.table[list(features)].isna().any(axis=None):
        text += (
            " A missing number was replaced by the training rows' median, and a missing category "
            "counted as a category."
        )
    return text


def _model(results: Results) -> str:
    settings = results.settings
    dimensions = f"{settings.embedding_dim}-dimensional"
    embedding = {
        "laplacian": f"a {dimensions} Laplacian embedding",
        "adjacency": f"a {dimensions} adjacency embedding",
        "both": f"{dimensions} Laplacian and adjacency embeddings",
        "columns": f"our own coordinates ({', '.join(settings.embedding_columns)})",
        "none": "",
    }[settings.embedding]
    cohesion = (
        "an effect for each person, smoothed over ties (network cohesion; Laplacian regulariser "
        f"{settings.laplacian_regularizer:g})"
    )
    extras = ["network features chosen from the training rows"]
    if settings.network_features != "auto":
        extras = [NETWORK_FEATURES[name].words for name in settings.network_features]
    ways = [way for way in (cohesion * settings.cohesion, embedding, *extras) if way]
    network = f"The network entered through {in_words(ways)}." if ways else "No network was used."
    return (
        "The model was network-assisted random forest+ (NeRF+; Tang, Levina and Zhu, 2025), "
        f"with {counted(settings.n_estimators, 'tree')}, at least "
        f"{counted(settings.min_samples_leaf, 'row')} in a leaf and "
        f"{settings.max_features:.0%} of the columns tried at each split. {network}"
    )


def _penalties(results: Results) -> str:
    settings = results.settings
    penalty = {
        "ridge": "a ridge penalty",
        "lasso": "a lasso penalty",
        "elastic_net": f"an elastic-net penalty (L1 share {settings.l1_ratio:g})",
    }[settings.penalty]
    strengths = [
        f"{name} {value:.3g}, {'fixed' if getattr(settings, f'lambda_{name}') else 'tuned'}"
        for name, value in results.penalties.items()
    ]
    return (
        f"Each tree was refitted as a {'logistic' if results.classes else 'linear'} model on "
        f"{'all' if settings.fit_on == 'all' else 'its out-of-bag'} training rows with {penalty}"
        f"{', and log-odds were averaged over trees' if results.classes else ''} "
        f"(final penalty strengths, as geometric means over their terms: {'; '.join(strengths)})."
    )


def _evaluation(results: Results) -> str:
    settings = results.settings
    folds = results.rows["fold"].max() + 1
    held_out = counted(len(results.held_out.values), "row")
    how = {
        "cross_validation": f"{folds}-fold cross-validation by person",
        "communities": f"{folds}-fold cross-validation that held out whole communities",
        "hold_out": f"a random hold-out of people ({held_out})",
        "column": f"a hold-out given by the column {settings.held_out_column} ({held_out})",
        "within_nodes": f"a random hold-out of rows within people ({held_out})",
    }[settings.evaluation]
    if folds > 1 and settings.trees_in_a_fold < settings.n_estimators:
        how += f", with {settings.trees_in_a_fold:,} trees in each fold"
    others = [
        name if name.startswith(("RF+", "RNC", "NeRF+")) else f"a {name.lower()}"
        for name in results.comparisons.index
    ]
    return (
        f"Scores come from {how}; held-out people kept their ties, and only their outcomes were "
        f"hidden. NeRF+ was compared on the same rows with {in_words(others)}. "
        f"{100 * settings.coverage:g}% prediction {'sets' if results.classes else 'intervals'} "
        "are conformal, calibrated on held-out rows."
    )


def _explanations(results: Results) -> str:
    unit = "log loss" if results.classes else "R²"
    return (
        f"Permutation and MDI+ importances were measured in {unit} on held-out rows. A row's "
        "influence is the mean squared change in predictions when it is left out of the trees' "
        f"penalised fits{'' if results.influence_is_exact else ', computed approximately'}."
    )


def _groups(results: Results) -> str:
    shared = ", each tie weighted by one plus the number of friends in common"
    return (
        f"Friend groups were found from the ties alone by the Louvain method (resolution "
        f"{FRIEND_GROUP_RESOLUTION:g}{shared * favours_shared_friends(results.network)}). A group "
        f"with at least {FEWEST_MEMBERS} held-out members was flagged if the scaled sum of their "
        "held-out residuals from the model without the network (RF+) was extreme against the "
        f"largest over all groups in {shuffle_count(results):,} shuffles of people"
        f"{' within clusters' * bool(results.settings.clusters)} (family-wise level {LEVEL:g})."
    )


def _software(results: Results) -> str:
    versions = [f"{name} {version}" for name, version in results.versions.items()]
    return (
        "The results describe associations, not causes. "
        f"We used {in_words(versions)}, with random seed {results.settings.seed}."
    )
