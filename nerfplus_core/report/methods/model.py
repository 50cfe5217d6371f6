"""The model and its evaluation: briefly for the main text, and in full for the appendix."""

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.occasions import p_values_between_occasions
from nerfplus_core.findings.parts import part_name, used_parts
from nerfplus_core.network.embedding import EMBEDDINGS
from nerfplus_core.network.features import NETWORK_FEATURES
from nerfplus_core.notes import counted, in_words
from nerfplus_core.report.methods.references import Citations
from nerfplus_core.report.words.formats import number, quoted, sentences
from nerfplus_core.report.words.terms import coverage_label, evaluation_in_words, named


def model_paragraph(results: Results, cite: Citations) -> str:
    settings, noun, ways = results.settings, noun_of(results), _ways_in(results, cite)
    rows = counted(len(results.held_out.values), "row")
    by_cluster = ", slopes by cluster" if settings.clusters else ""
    return sentences(
        f"The model was network-assisted random forest+ (NeRF+; {cite('tang2025')}) with "
        f"{counted(settings.n_estimators, 'tree')}.",
        f"The network entered through {in_words(ways)}." if ways else "No network was used.",
        settings.clusters and _clusters(results),
        settings.network_features
        and f"Penalised splines ({cite('wood2017')}){by_cluster} and products of features were "
        f"added where a score test ({cite('rao1948')}) on the training rows called for them.",
        f"Scores and permutation importances ({cite('breiman2001')}) come from "
        f"{evaluation_in_words(results)} "
        + (f"({rows}; {cite('stone1974')})." if results.rows["fold"].max() else f"({rows})."),
        f"Held-out {noun.many} kept their ties; only their outcomes were hidden.",
    )


def _clusters(results: Results) -> str:
    column = results.table[results.settings.clusters]
    others = ", and one for the rows without a value," if column.hasnans else ""
    return (
        f"The {column.nunique():,} clusters of {named(results, str(column.name))}{others} entered "
        "every model, with effects shrunk towards their mean."
    )


def _ways_in(results: Results, cite: Citations) -> list[str]:
    settings, noun, ways = results.settings, noun_of(results), []
    if settings.cohesion:
        cohesion = f"cohesion; {cite('li2019')}"
        ways.append(f"an effect for each {noun.one} that is smoothed over ties ({cohesion})")
    if settings.embedding == "columns":
        ways.append(f"our own coordinates ({quoted(settings.embedding_columns)})")
    elif settings.embedding != "none":
        embedding = EMBEDDINGS[settings.embedding].words.format(settings.embedding_dim)
        is_laplacian = settings.embedding == "laplacian"
        ways.append(f"{embedding} ({cite('belkin2003')})" if is_laplacian else embedding)
    if settings.network_features == "auto":
        return [*ways, "further network features that were chosen on the training rows"]
    return ways + [NETWORK_FEATURES[name].words(noun) for name in settings.network_features]


def fitting_paragraph(results: Results, cite: Citations) -> str:
    settings = results.settings
    penalty = {
        "ridge": "a ridge penalty",
        "lasso": "a lasso penalty",
        "elastic_net": f"an elastic-net penalty (L1 share {settings.l1_ratio:g})",
    }[settings.penalty]
    strengths = [
        f"{name} {number(value)}, {'fixed' if getattr(settings, f'lambda_{name}') else 'tuned'}"
        for name, value in results.penalties.items()
    ]
    return sentences(
        f"Each tree had at least {counted(settings.min_samples_leaf, 'row')} in a leaf, and tried "
        f"{settings.max_features:.0%} of the columns at each split.",
        f"It was then refitted as a {'logistic' if results.classes else 'linear'} model on "
        f"{'all' if settings.fit_on == 'all' else 'its out-of-bag'} training rows with {penalty} "
        f"(final penalty strengths, as geometric means over their terms: {'; '.join(strengths)}).",
        results.classes and "Log-odds were averaged over the trees.",
        settings.cohesion
        and f"The Laplacian's regulariser was {settings.laplacian_regularizer:g}.",
        settings.network_features == "auto" and _chosen(results, cite),
    )


def _chosen(results: Results, cite: Citations) -> str:
    noun, always = noun_of(results), ("total", "cohesion", "embedding", "exposure")
    taken = [
        part_name(part, noun)
        for part in used_parts(results)
        if part[0] == "network" and part[1] not in always
    ]
    return (
        f"In each fit, empirical Bayes shrinkage ({cite('morris1983')}) chose among measures of "
        f"position, {noun.friends}' averages and more embedding dimensions. "
        + (
            f"At least one fit chose {in_words(taken, 12)}."
            if taken
            else "The measures of position and the averages were never chosen."
        )
    )


def evaluation_paragraph(results: Results, cite: Citations) -> str:
    settings, has_folds = results.settings, results.rows["fold"].max() > 0
    return sentences(
        has_folds
        and settings.trees_in_a_fold < settings.n_estimators
        and f"Each fold had {settings.trees_in_a_fold:,} trees.",
        (settings.repeats or 1) > 1
        and f"The cross-validation was run {settings.repeats} times with new folds, and each row's "
        "held-out predictions were averaged.",
        "NeRF+ was compared on the same rows with the same model without the network (RF+; "
        f"{cite('agarwal2023')}), regression with network cohesion (RNC; {cite('li2019')}), a "
        "random forest and a linear model.",
        "95% intervals for permutation importances and gains refer to repeats of the study. They "
        f"use the delta method over {noun_of(results).many}, on the square-root scale, with a "
        f"correction for shared training rows ({cite('nadeau2003')}). They were widened for "
        "smoothness over the network, by the variance of surrogates with the same spectrum "
        f"({cite('wagner2015')}). A feature counted as clear after correction for the number of "
        f"features ({cite('holm1979')}).",
        p_values_between_occasions(results)
        and "A feature that was the same for all in a wave was also tested on the waves' means.",
        f"{coverage_label(results)} prediction {'sets' if results.classes else 'intervals'} are "
        f"conformal ({cite('lei2018')}), calibrated on held-out rows.",
        settings.outcome_range in ("scale", "count")
        and "Predictions and intervals were kept within the outcome's range, and an interval's "
        "width followed the prediction.",
    )


def explanations_paragraph(results: Results, cite: Citations) -> str:
    return (
        f"Permutation and MDI+ importances ({cite('agarwal2023')}) were measured in "
        f"{'log loss' if results.classes else 'R²'} on held-out rows. A feature's size is the "
        "difference along a spline through its held-out local importances. Pairs of features were "
        "tested by product terms in a regression, with Bonferroni's correction "
        f"({cite('dunn1961')}). A row's sample influence ({cite('tang2025')}) is the mean squared "
        "change in predictions when it is left out of the trees' penalised fits"
        + ("." if results.influence_is_exact else ", computed approximately.")
    )
