"""The table of clusters, the same on the page and in the report."""

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.clusters import cluster_table
from nerfplus_core.findings.nouns import noun_of
from nerfplus_core.report.words.terms import class_name


def about_clusters(results: Results) -> str:
    is_class = bool(results.classes)
    return (
        "The cluster effect is how far being in a cluster moves the predictions"
        f"{', in log-odds' * is_class}; that of a small cluster is drawn towards 0. The errors are "
        f"held-out RMSE{' of the probability' * is_class}. They describe each cluster and test "
        "nothing: in a small one, either model can be ahead by chance."
        + f" Share is that of “{class_name(results, results.outputs[0])}”."
        * (len(results.classes) == 2)
    )


def clusters_with_headings(results: Results) -> pd.DataFrame:
    table = cluster_table(results)
    assert table is not None
    headings = {
        "cluster": "Cluster",
        **({"output": "Class"} if len(results.outputs) > 1 else {}),
        "people": noun_of(results).many.capitalize(),
        "held_out": "Rows tested",
        "mean_outcome": "Share" if results.classes else "Mean outcome",
        "cluster_effect": "Cluster effect",
        "rmse": "Error",
        "rmse_without_network": "Error without the network",
    }
    return table[list(headings)].rename(columns=headings)
