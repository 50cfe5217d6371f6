"""One fitted study lends its network and features; each test puts in residuals of its own."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats
from statsmodels.stats.multitest import multipletests

from benchmarks.designs.classrooms import Classrooms, friendships
from benchmarks.designs.misfit import Misfit, girl
from benchmarks.findings import analysed
from nerfplus_core import Network
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.examples.school import TIGHT_GROUP
from nerfplus_core.findings import local_errors
from nerfplus_core.findings.answer.dependence import likeness
from nerfplus_core.findings.answer.verdicts import conclusion, evidence, network_answer
from nerfplus_core.findings.conclusions import (
    clear_differences,
    clear_parts,
    displaced_features,
    importances,
)
from nerfplus_core.findings.descriptives.by_cluster import cluster_table
from nerfplus_core.findings.groups.friend_groups import friend_groups, network_groups
from nerfplus_core.findings.parts import TOTAL
from nerfplus_core.findings.permutation.misfit import MisfitControls
from nerfplus_core.findings.permutation.shuffles import p_values
from nerfplus_core.findings.unexplained import misfit_may_explain
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.communities import communities, friend_resolution, large_groups
from nerfplus_core.report.sections.importances import importance_in_words, importance_shortfalls
from nerfplus_core.report.topics.catalogue import summary
from nerfplus_core.report.topics.role_of_the_network import main_blocks

CLASSROOM = np.arange(240) // 24
NOISE = np.random.default_rng(5).normal(size=240)
NO_FEATURES = pd.DataFrame()
OF_CLASS = np.random.default_rng(6).normal(size=10)[CLASSROOM]


@pytest.fixture(scope="module")
def study():
    design = Classrooms(class_sd=0.7, class_in_table=True)
    table, network = design.draw(np.random.default_rng(0), binary=False)
    settings = Settings(outcome="y", n_estimators=3, folds=3)
    return analyse(Dataset.from_frames(table, "id", network), settings, lean=True)[0]


def with_residuals(results, values, clusters="classroom"):
    return replace(
        results,
        settings=results.settings.model_copy(update={"clusters": clusters}),
        residuals_without_network=pd.DataFrame({"y": values}),
    )


def friends_mean(results):
    ties = results.network.adjacency.toarray()
    return ties / np.maximum(ties.sum(axis=1), 1)[:, None]


def test_known_classes_are_no_finding(study):
    assert list(network_answer(study)) == [
        "question",
        "estimate",
        "lower",
        "upper",
        "p_value",
        "found",
    ]
    assert list(network_answer(study)["question"]) == ["dependence", "within_groups", "prediction"]
    for results in (study, with_residuals(study, NOISE + 2 * OF_CLASS)):
        assert not network_answer(results)["found"].any()
        assert summary(results).startswith("There is no clear sign")
        assert not friend_groups(results)["flagged"].any()
        assert not friend_groups(results)["traits"].str.contains("class").any()


def test_friend_groups_lie_inside_known_classes_and_are_tested_there(study):
    groups, table = network_groups(study), friend_groups(study)
    assert (table["tested"] > 0).mean() > 0.9 and len(table) >= 20
    circle = study.rows["node"].isin(groups.index[groups == "Group 1"]).to_numpy()
    found = friend_groups(with_residuals(study, NOISE + 2 * OF_CLASS + 3 * circle))
    assert found.at[0, "group"] == "Group 1" and found.at[0, "flagged"]


def test_unknown_classes_are_named_as_a_possible_reason(study):
    results = with_residuals(study, NOISE + OF_CLASS, clusters="")
    features = ("strong", "step", "weak")
    results = replace(results, settings=results.settings.model_copy(update={"features": features}))
    assert list(network_answer(results)["found"]) == [True, False, False]
    assert "something that a whole group shares could explain it" in summary(results)


def test_a_rate_that_missed_its_level_is_said_only_where_it_bears(study):
    of_classes = replace(study, classes=("no", "yes"))
    of_classes.findings["evidence"] = evidence(study)
    assert main_blocks(study)[-1] is None and "says little" in main_blocks(of_classes)[-1].text
    for lower in (0.01, 0):
        results = replace(study, importance=study.importance.assign(lower=lower, p_value=0.001))
        assert ("“classroom”" in importance_shortfalls(results)) == bool(lower)


def test_an_effect_among_friends_is_found_on_top_of_classes(study):
    field = np.linalg.solve(np.eye(240) - 0.6 * friends_mean(study), NOISE)
    results = with_residuals(study, field + OF_CLASS)
    assert list(network_answer(results)["found"][:2]) == [True, True]
    assert "with the network, beyond people's own features and “classroom”" in summary(results)


def test_effects_of_position_and_of_friends_features_count(study):
    popular = with_residuals(study, NOISE + 0.2 * study.network.tie_counts)
    assert evidence(popular).at["dependence", "link"] == "position"
    assert "Where a person's" in summary(popular)
    context = with_residuals(study, NOISE + friends_mean(study) @ study.table["weak"].to_numpy())
    assert "Where the average “weak” of" in summary(context)


def test_a_pattern_in_next_to_nothing_is_no_finding(study):
    field = np.linalg.solve(np.eye(240) - 0.9 * friends_mean(study), NOISE)
    field[study.layout["community"].to_numpy() == 0] += 9
    assert friend_groups(with_residuals(study, field, clusters=""))["flagged"].any()
    results = with_residuals(study, 1e-5 * field, clusters="")
    assert (
        not network_answer(results)["found"].any() and not friend_groups(results)["flagged"].any()
    )
    assert "nothing left for the network to explain" in summary(results)


@pytest.mark.parametrize(
    ("lower", "upper", "p_value", "said", "is_solid"),
    [
        (0.0002, 0.04, 0.049, r"no clear gain.* 0\.000 to 0\.040, borderline", False),
        (0.00001, 0.0002, 0.001, r"no clear gain.* 0\.000 to 0\.000\)", False),
        (-0.04, -0.01, 1, "There is no gain from the network", True),
        (0.01, 0.04, 0.001, r"predicts better.* 0\.010 to 0\.040\)", True),
    ],
)
def test_the_words_the_figures_and_the_dot_agree(study, lower, upper, p_value, said, is_solid):
    gains = {"gain": (lower + upper) / 2, "lower": lower, "upper": upper, "p_value": p_value}
    results = replace(study, comparisons=study.comparisons.assign(**gains))
    assert pd.Series(summary(results)).str.contains(said).all()
    assert clear_differences(results)["RF+"] == is_solid


def test_likeness_matches_every_deal_within_strata(monkeypatch):
    monkeypatch.setattr("nerfplus_core.findings.answer.dependence.FEWEST_PEOPLE", 3)
    monkeypatch.setattr("nerfplus_core.findings.permutation.shuffles._MOST_SHUFFLES", 50_000)
    ties = np.triu(np.random.default_rng(3).integers(0, 3, (8, 8)), 1)
    network, ties = Network.from_adjacency(ties + ties.T), ties + ties.T
    values = np.array([3.0, 1, 4, 1.5, 15, 19, 12, 16])
    halves = [permutations(half - half.mean()) for half in np.split(values, 2)]
    z = np.array([[*first, *second] for first, second in product(*halves)])
    every = ((z @ (ties / ties.sum(axis=1)[:, None])) * z).sum(axis=1) / (z**2).sum(axis=1)
    strata = pd.Series(np.arange(8) // 4, network.keys)
    found = likeness(network, pd.DataFrame(values, network.keys), strata, NO_FEATURES)
    assert found.morans_i == pytest.approx(every[0])
    weights = ties / ties.sum(axis=1)[:, None]
    sds = np.sqrt(((z**2 @ (weights + weights.T) ** 2) * z**2).sum(axis=1) / 2) / (z**2).sum(axis=1)
    studentised = (every - every.mean()) / sds
    exact = every.mean(), every.std(), (studentised >= studentised[0] - 1e-9).mean()
    assert_allclose(found[1:4], exact, atol=0.007)


def test_classes_are_no_finding_inside_large_groups_however_many_schools_there_are():
    rng = np.random.default_rng(0)
    schools = [friendships(np.arange(432) // 24, rng, False, share=0.85) for _ in range(5)]
    network = Network.from_adjacency(sparse.block_diag(schools))
    values = rng.normal(size=2160) + 0.7 * rng.normal(size=90).repeat(24)

    def excess(groups):
        strata = pd.Series(groups, network.keys)
        found = likeness(network, pd.DataFrame(values, network.keys), strata, NO_FEATURES)
        return (found.morans_i - found.expected) / found.sd

    assert excess(large_groups(network)) < 2 < 4 < excess(communities(network))
    assert np.bincount(communities(network, friend_resolution(network))).max() <= 40


def test_the_interval_of_likeness_covers_its_mean_over_new_classes(study, monkeypatch):
    monkeypatch.setattr("nerfplus_core.findings.permutation.shuffles._MOST_SHUFFLES", 49)
    rng, keys = np.random.default_rng(0), study.network.keys
    found, classes = [], pd.Series(CLASSROOM, keys)
    for _ in range(60):
        values = pd.DataFrame(rng.normal(size=240) + 0.7 * rng.normal(size=10)[CLASSROOM], keys)
        alike = likeness(study.network, values, 0 * classes, NO_FEATURES, classes)
        found.append((alike.morans_i, alike.below, alike.above, 1.96 * alike.sd))
    estimates, below, above, if_independent = np.transpose(found)
    off = estimates.mean() - estimates
    assert ((-below < off) & (off < above)).mean() >= 0.88 > (abs(off) < if_independent).mean()
    assert above.mean() < 1.5 * 1.96 * estimates.std()


def test_likeness_that_comes_from_one_circle_has_an_interval_above_zero(study):
    circle = (study.layout["community"] == 0).to_numpy()
    line = network_answer(with_residuals(study, NOISE + 3 * circle)).iloc[0]
    assert line["p_value"] < 0.001 and line["lower"] > 0
    assert line["upper"] - line["estimate"] > line["estimate"] - line["lower"]


@pytest.mark.parametrize("shuffles", [199, 999])
def test_a_p_value_beyond_every_shuffle_falls_below_their_floor_but_not_below_the_truth(shuffles):
    by_chance = np.random.default_rng(0).normal(size=(40, shuffles))
    observed = np.array([2, 4.5, 10])
    found = np.median([p_values(observed, each) for each in by_chance], axis=0)
    assert found[0] == pytest.approx(stats.norm.sf(2), abs=0.01)
    assert (stats.norm.sf(observed[1:]) < found[1:]).all() and (found[1:] < [1e-3, 1e-6]).all()


@pytest.mark.parametrize(
    ("alike_in", "misfit"),
    [
        (("age",), lambda x: x["age"] ** 2),
        (("age", "income"), lambda x: x["age"] * x["income"]),
        (("classroom", "sex"), lambda x: girl(x) * np.cos(x["classroom"])),
    ],
)
def test_a_misfit_that_friends_share_is_no_likeness(alike_in, misfit, monkeypatch):
    monkeypatch.setattr("nerfplus_core.findings.permutation.shuffles._MOST_SHUFFLES", 99)
    found = []
    for rng in np.random.default_rng(0).spawn(20):
        table, network = Misfit(lambda x, _: misfit(x), alike_in).draw(rng, False)
        table = table.set_axis(network.keys)
        left = (table["y"] - table["strong"] / 2).to_frame()  # as if none of the shape were fitted
        strata = table.get("classroom", 0 * table["id"])
        features = pd.get_dummies(table[[x for x in alike_in if x != "classroom"]], dtype=float)
        found.append([likeness(network, left, strata, x).p_value for x in (features, NO_FEATURES)])
    with_controls, without = (np.array(found) <= 0.05).sum(axis=0)
    assert with_controls <= 3 and without >= 15


def test_controls_are_removed_as_by_least_squares():
    table, network = Misfit(lambda x, _: 0, ("classroom", "sex")).draw(
        np.random.default_rng(0), False
    )
    controls = MisfitControls(network.adjacency, CLASSROOM, girl(table).to_numpy()[:, None])
    cells = table.groupby(["classroom", "sex"])["y"].transform("mean")
    assert_allclose(controls.removed_from(table["y"].to_numpy()), table["y"] - cells, atol=1e-9)
    assert controls.freedom == 240 - 20


def test_clear_allows_for_the_number_of_features(study):
    table = study.importance.assign(
        lower=0.01, p_value=np.resize([0.001, 0.006, 0.04], len(study.importance))
    )
    found = importances(replace(study, importance=table))
    rejected, adjusted, *_ = multipletests(table["p_value"]["feature"], method="holm")
    assert_allclose(found["adjusted_p_value"]["feature"], adjusted)
    assert found["clear"]["feature"].tolist() == rejected.tolist() and 0 < rejected.mean() < 1
    assert found.at[TOTAL, "clear"]


def test_the_network_may_stand_in_for_a_noisy_measure_of_what_friends_share():
    results = analysed("age measured with noise", "numeric", 5001, trees=10)
    assert ("feature", "measured_age") not in clear_parts(results)
    assert displaced_features(results) == ["measured_age"]
    assert "“measured_age”. The network may stand in for" in importance_in_words(results)
    no_network = results.importance.copy()
    no_network.loc["network", "lower"] = 0
    assert displaced_features(replace(results, importance=no_network)) == []


def test_a_gain_that_only_makes_up_for_misfit_is_no_finding():
    results = analysed("U-shape for girls only", "numeric", 1, trees=30)
    assert results.comparisons.at["RF+", "lower"] > 0 and results.importance.at[TOTAL, "lower"] > 0
    assert conclusion(results) == "misfit" and not network_answer(results)["found"].any()
    assert TOTAL not in clear_parts(results)
    assert "making up for what the model misses" in summary(results)
    unexplained = results.residuals_without_network.to_numpy()[:, :, None]
    assert not misfit_may_explain(results, unexplained)


def test_each_cluster_has_its_own_figures(study):
    table = cluster_table(study).set_index("cluster")
    assert list(table.index) == [str(number) for number in range(1, 11)]
    y, errors = study.table["y"].to_numpy(), study.residuals["y"].to_numpy()
    assert_allclose(table["mean_outcome"], y.reshape(10, 24).mean(axis=1))
    assert_allclose(table["rmse"], np.sqrt((errors**2).reshape(10, 24).mean(axis=1)))
    assert (table[["people", "held_out"]] == 24).all(axis=None)
    assert table["cluster_effect"].corr(table["mean_outcome"]) > 0.7


def test_node_effects_have_the_spread_of_their_posterior(study, monkeypatch):
    results, ties = replace(study, penalties={"cohesion": 0.3}), study.network.adjacency.toarray()
    rough = np.diag(ties.sum(axis=1) + 0.05) - ties
    centring = np.eye(240) - 1 / 240
    exact = np.diag(centring @ np.linalg.inv(np.eye(240) + 0.3 * rough) @ centring)
    exact = np.sqrt(exact * (study.residuals["y"] ** 2).mean())
    assert_allclose(local_errors.local_se(results, "y", ("network", "cohesion")), exact)
    monkeypatch.setattr(local_errors, "_MOST_DENSE_NODES", 0)
    drawn = local_errors.local_se(replace(results), "y", ("network", "cohesion"))
    assert_allclose(drawn, exact, rtol=0.08)


def test_noise_fades_and_a_real_group_does_not(study, pupils_study):
    def told(results):
        output = results.outputs[0]
        se = local_errors.local_se(results, output, TOTAL)
        return local_errors.told_from_zero(results.fitted.local.loc[output][TOTAL], se)

    assert told(study).mean() < 0.02
    school = pupils_study[0]
    in_group = school.rows["node"].isin(TIGHT_GROUP)
    assert told(school)[in_group].all()
    # The group pulls its grade's mean down by 0.18, so the rest of the grade truly lies above it.
    same_grade = school.clusters.isin(school.clusters[in_group])
    assert told(school)[~same_grade].mean() < 0.02
    above = school.fitted.local.loc["school_climate"][TOTAL][same_grade & ~in_group]
    assert above.mean() == pytest.approx(0.18, abs=0.07)
