import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import metrics

import nerfplus_core as nerf
from benchmarks.simulate import simulate
from nerfplus_core import InputError
from nerfplus_core.analysis import memory
from nerfplus_core.analysis.predictions import predict_rows
from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.results import Predictions
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.analysis.storage import load_results, save_results
from nerfplus_core.analysis.study import prepare
from nerfplus_core.estimators.base import fitted_state
from nerfplus_core.explain.importance import mdi_plus
from nerfplus_core.findings.conclusions import importances
from nerfplus_core.findings.groups.friend_groups import friend_groups
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.model.forest import bags_of
from nerfplus_core.model.trees import leaves_of
from nerfplus_core.report.sections.model_comparison import comparison_blocks
from nerfplus_core.report.topics.catalogue import summary

QUICK = {"outcome": "y", "n_estimators": 4, "seed": 3}
FEATURES = ["age", "income", "club"]


def with_gaps(table):
    return table.assign(y=table["y"].mask(table.index < 4))


@pytest.fixture(scope="module")
def run(dataset_of):
    dataset = dataset_of(with_gaps, nodes=70)
    return dataset, *analyse(
        dataset, Settings(**QUICK, folds=3, repeats=1, left_out_rows=(9,), coverage=0.9)
    )


def by_id(network):
    """An analysis sorts its people by id, as text, before it fits a model."""
    return network.take(network.keys.argsort())


def fit_by_id(model, X, y):
    order = X.index.astype(str).argsort()
    return model.fit(X.iloc[order], np.asarray(y)[order])


def assert_same(first, second):
    for name, ours in vars(first).items():
        theirs = getattr(second, name)
        if isinstance(ours, Predictions):
            assert_same(ours, theirs)
        elif isinstance(ours, pd.DataFrame):
            pd.testing.assert_frame_equal(ours, theirs, check_exact=True, check_column_type=False)
        elif isinstance(ours, pd.Series):
            pd.testing.assert_series_equal(ours, theirs, check_exact=True)
        elif isinstance(ours, nerf.Network):
            assert ours.nodes.equals(theirs.nodes)
            assert (ours.adjacency != theirs.adjacency).nnz == 0
        else:
            assert ours == theirs, name


def test_every_number_is_what_python_gives_fold_by_fold(run):
    dataset, results, _ = run
    table, fold = dataset.table.set_index("id"), results.rows["fold"].to_numpy()
    X, y, held = table[FEATURES], table["y"], fold >= 0
    common = {"n_estimators": 4, "random_state": 3}
    makers = {
        "NeRF+": nerf.NeRFPlusRegressor(by_id(dataset.network), network_features="auto", **common),
        "RF+": nerf.RFPlusRegressor(damp_extremes=True, flexible_terms=True, **common),
        "RNC": nerf.RNCRegressor(by_id(dataset.network), relative_weights=True, random_state=3),
        "Linear model": nerf.RNCRegressor(random_state=3),
    }
    predicted = pd.DataFrame(np.nan, range(len(y)), [*makers, "Random forest"])
    influence, errors, one_part = [], 0, np.zeros((len(y), len(results.importance) + 1))
    for number in range(3):
        test, train = fold == number, held & (fold != number)
        for name, model in makers.items():
            predicted.loc[test, name] = fit_by_id(model, X, y.where(train)).predict(X[test])
        ours = makers["NeRF+"]
        errors += (
            (1 - ours.mdi_plus(X[test], y[test])["importance"]) * y[test].var(ddof=0) * test.sum()
        )
        fit = fitted_state(ours)
        one_part[test] = fit.contributions.errors_with_one_part(
            fit.problem, fit.rows(X[test]), y[test].to_numpy()[None], 1
        )
        influence.append(ours.influence(X[test], y[test], parameters=True))
        assert_allclose(
            results.held_out.local.loc["y"].loc[np.flatnonzero(test)],
            ours.local_importance(X[test]),
            atol=1e-9,
        )
        plain = fitted_state(makers["RF+"])
        by_tree = []
        for model in plain.contributions.forest.models:
            leaves, drawn = (
                leaves_of(model.tree, plain.problem.columns),
                bags_of(plain.problem, [model.seed])[0],
            )
            reached = leaves_of(model.tree, plain.rows(X[test]).columns)
            by_tree.append(
                [np.average(y[plain.index], weights=drawn * (leaves == at)) for at in reached]
            )
        predicted.loc[test, "Random forest"] = np.mean(by_tree, axis=0)

    for name, values in predicted[held].items():
        expected = [
            score(y[held], values)
            for score in (
                metrics.r2_score,
                metrics.root_mean_squared_error,
                metrics.mean_absolute_error,
            )
        ]
        assert_allclose(results.scores.loc[name, "score"], expected)
    r2 = results.scores.xs("r2", level="metric")["score"]
    # Pooled over folds, MDI+ is 1 less all folds' squared errors over the whole SST.
    assert_allclose(results.importance["mdi_plus"], 1 - errors / (y[held].var(ddof=0) * held.sum()))
    assert_allclose(
        results.importance["mdi_plus_se"],
        mdi_plus(one_part[held], y[held].to_numpy()[None], "squared", y.index[held])[1],
    )
    assert_allclose(results.comparisons["gain"], r2["NeRF+"] - r2[results.comparisons.index])
    assert_allclose(
        results.residuals_without_network["y"], y[held].to_numpy() - predicted["RF+"][held]
    )
    by_person = pd.concat(influence).groupby(level=0).mean().loc[y.index[results.influence.index]]
    assert_allclose(results.influence[by_person.columns], by_person)
    assert results.influence["prediction_change"].is_monotonic_decreasing
    assert_allclose(
        results.fitted.values["prediction"], fit_by_id(makers["NeRF+"], X, y.where(held)).predict(X)
    )


@pytest.mark.parametrize("evaluation", ["cross_validation", "hold_out", "communities"])
def test_a_held_out_outcome_cannot_reach_its_own_prediction(dataset_of, evaluation):
    features = ("degree", "friends_average")
    # One deal of the folds: in another, these rows would rightly train each other's models.
    design = {"evaluation": evaluation, "folds": 2, "repeats": 1}
    settings = Settings(**QUICK, **design, network_features=features)
    before = analyse(dataset_of(rows=80), settings)[0]
    hidden = before.rows["fold"] == 0
    assert not set(before.rows["node"][hidden]) & set(before.rows["node"][~hidden])
    after = analyse(
        dataset_of(lambda t: t.assign(y=t["y"].mask(hidden, -3 * t["y"])), rows=80), settings
    )[0]
    rows = hidden.index[hidden]
    assert_allclose(
        after.held_out.values["prediction"][rows], before.held_out.values["prediction"][rows]
    )
    assert "network features" in comparison_blocks(after)[0].text


def test_repeated_folds_average_each_rows_held_out_predictions(dataset_of):
    dataset, settings = dataset_of(nodes=60), Settings(**QUICK, folds=2, repeats=2)
    study, results = prepare(dataset, settings), analyse(dataset, settings, lean=True)[0]
    X, y = study.features, dataset.table["y"].to_numpy()
    assert (study.splits[0] != study.repeated_splits[0]).any()
    common = {"n_estimators": 4, "random_state": 3}
    ours = nerf.NeRFPlusRegressor(by_id(dataset.network), network_features="auto", **common)
    for model, residuals in (
        (ours, results.residuals),
        (
            nerf.RFPlusRegressor(damp_extremes=True, flexible_terms=True, **common),
            results.residuals_without_network,
        ),
    ):
        mean = np.zeros(len(y))
        for test in (*study.splits, *study.repeated_splits):
            mean[test] += fit_by_id(model, X, np.where(test, np.nan, y)).predict(X[test]) / 2
        assert_allclose(residuals["y"], y - mean)
    parts = results.held_out.local.drop(columns=[("network", "total")]).sum(axis=1)
    assert_allclose(parts + results.held_out.baseline, results.held_out.values["prediction"])


@pytest.mark.parametrize(
    ("nodes", "trees", "repeats"), [(100, 500, 4), (160, 500, 3), (300, 500, 1), (100, 10, 4)]
)
def test_only_small_studies_repeat_their_folds(dataset_of, nodes, trees, repeats):
    study = prepare(dataset_of(nodes=nodes), Settings(outcome="y", n_estimators=trees))
    assert (study.settings.repeats, len(study.repeated_splits)) == (repeats, 5 * (repeats - 1))


def test_a_lean_analysis_has_the_findings_of_a_whole_one(run):
    dataset, whole = run[0], replace(run[1])  # a copy, which keeps its findings to itself
    lean = analyse(dataset, whole.settings, lean=True)[0]
    assert summary(lean) == summary(whole)
    pd.testing.assert_frame_equal(lean.importance, whole.importance)
    pd.testing.assert_frame_equal(friend_groups(lean), friend_groups(whole))


def test_roles_and_intervals(run):
    _, results, model = run
    roles = results.rows["role"]
    assert list(roles[[0, 3, 4, 9]]) == ["no outcome", "no outcome", "cross-validated", "left out"]
    assert list(results.rows.index[~results.rows["trained"]]) == [0, 1, 2, 3, 9]
    errors = np.sort(results.residuals["y"].abs())
    fitted = results.fitted.values
    assert list(fitted.dropna().index) == [0, 1, 2, 3, 9]
    assert_allclose((fitted["upper"] - fitted["prediction"]).dropna(), errors[56])  # ceil(63 * 0.9)
    # A held-out row's interval comes from the other 61 errors: the 56th, as ceil(62 * 0.9) is.
    held_out, sizes = results.held_out.values, results.residuals["y"].abs()
    from_others = [np.sort(sizes.drop(row))[55] for row in held_out.index]
    assert_allclose(held_out["upper"] - held_out["prediction"], from_others)
    X = results.table.set_index("id")[FEATURES]
    assert_allclose(model.predict_interval(X, coverage=0.9)[:4], fitted[["lower", "upper"]][:4])
    assert_allclose(predict_rows(results, model, results.table[:4]).values, fitted[:4])


def test_too_few_rows_for_an_interval_says_how_many_are_needed(dataset_of):
    results = analyse(dataset_of(lambda table: with_gaps(table)[:15]), Settings(**QUICK, folds=2))[
        0
    ]
    assert results.held_out.values["lower"].isna().all()
    assert results.fitted.values["upper"].isna().all()
    assert any("need 19 other held-out rows" in note.text for note in results.notes)


@pytest.mark.parametrize("order", [["mid", "low"], ["low", "mid", "high"]], ids=len)
def test_classes_keep_their_own_order(dataset_of, order):
    def ordered(table):
        return table.assign(y=pd.Categorical(table["y"], order, ordered=True))

    dataset = dataset_of(ordered, nodes=90, classes=len(order))
    results, model = analyse(dataset, Settings(**QUICK, evaluation="hold_out", held_out_share=0.4))
    rows = dataset.table.loc[results.held_out.values.index].set_index("id")
    X, y = rows[FEATURES], rows["y"].astype(str)
    chances = pd.DataFrame(model.predict_proba(X), columns=model.classes_)
    assert results.classes == tuple(order)
    assert_allclose(results.held_out.probabilities, chances[order])
    for name in results.outputs:
        assert_allclose(results.held_out.local.loc[name], model.local_importance(X, target=name))
        assert_allclose(results.residuals[name], (y == name).to_numpy() - chances[name])
    auc = np.mean([metrics.roc_auc_score(y == name, chances[name]) for name in order])
    expected = [metrics.log_loss(y, chances), auc, metrics.accuracy_score(y, model.predict(X))]
    assert_allclose(results.scores.loc["NeRF+", "score"], expected)
    loss = results.scores.xs("log_loss", level="metric")["score"]
    assert_allclose(results.comparisons["gain"], loss[results.comparisons.index] - loss["NeRF+"])
    assert_allclose(results.confusion, metrics.confusion_matrix(y, model.predict(X), labels=order))
    assert_allclose(results.importance[["mdi_plus", "mdi_plus_se"]], model.mdi_plus(X, y))
    influence = results.influence["error_change"].rename(results.rows["node"])
    expected = model.influence(X, y)["error_change"]
    assert_allclose(influence[expected.index], expected)


@pytest.mark.parametrize(
    ("strength", "opening"), [(0, "There is no clear gain"), (2.5, "The network helps")]
)
def test_the_answer_follows_the_truth(strength, opening):
    case = simulate(strength=strength, nodes=150, features=4)
    dataset = Dataset.from_frames(case.X.assign(y=case.y).reset_index(), "node", case.network)
    results = analyse(dataset, Settings(outcome="y", n_estimators=10, folds=3))[0]
    assert opening in summary(results)
    network = importances(results).loc[("network", "total")]
    assert network["clear"] == bool(strength)


def test_threads_and_storage_change_nothing(run, tmp_path):
    dataset, results, _ = run
    stages = []
    assert_same(
        results,
        analyse(dataset, results.settings, n_jobs=2, progress=lambda *now: stages.append(now))[0],
    )
    assert [done for _, done in stages] == sorted(done for _, done in stages)
    assert "Cross-validating: fold 2 of 3" in dict(stages)
    save_results(results, tmp_path / "results.zip")
    assert_same(results, load_results(tmp_path / "results.zip"))


def test_every_kind_of_column_is_stored_whole(dataset_of, tmp_path):
    def varied(table):
        gaps = table.index % 5 == 0
        day = pd.Series(pd.date_range("2020-01-01", periods=len(table))).mask(gaps)
        return table.assign(
            day=day,
            moment=day.dt.tz_localize("Europe/Paris"),
            pet=(table["age"] > 14).astype("boolean").mask(gaps),
            count=table["age"].round().astype("Int64").mask(gaps),
            level=pd.Categorical(
                table["club"].mask(gaps), ["rugby", "choir", "chess"], ordered=True
            ),
            **{"名字.x": table["club"].replace({"chess": "None", "choir": "nan"}).mask(gaps)},
        )

    results = analyse(dataset_of(varied, classes=2), Settings(**QUICK, evaluation="hold_out"))[0]
    save_results(results, tmp_path / "results.zip")
    assert_same(results, load_results(tmp_path / "results.zip"))


def test_own_coordinates_serve_known_and_new_people(dataset_of):
    settings = Settings(
        **QUICK, evaluation="hold_out", embedding="columns", embedding_columns=("age",)
    )
    results, model = analyse(dataset_of(nodes=90), settings)
    assert results.settings.features == ("income", "club")
    embedding = results.fitted.local.loc["y"]["network", "embedding"]
    assert embedding.corr(results.table["age"]) > 0.8
    twins = (
        results.table.iloc[[0, 0]].assign(id=["new", "newer"], age=[10, 18]).reset_index(drop=True)
    )
    predicted = predict_rows(results, model, twins, results.network.with_nodes(twins["id"]))
    assert predicted.values["prediction"].diff()[1] > 1


def test_an_analysis_that_cannot_fit_is_refused_before_it_starts(dataset_of):
    stages = []
    with pytest.raises(
        InputError, match=r"needs about 0\.4\d* GB of memory, and 0\.1 GB.*fewer trees"
    ):
        analyse(
            dataset_of(),
            Settings(**QUICK),
            memory_limit=1e8,
            progress=lambda stage, _: stages.append(stage),
        )
    assert stages == ["Checking the data"]


def test_a_narrow_refusal_shows_more_needed_than_available(dataset_of):
    study = prepare(dataset_of(), Settings(**QUICK))
    with pytest.raises(InputError) as refusal:
        memory.refuse_if_too_large(study, 1, sum(memory.estimate(study, 1).values()) - 1)
    needed, available = map(float, re.findall(r"([\d.]+) GB", str(refusal.value)))
    assert needed == pytest.approx(available + 0.01)
