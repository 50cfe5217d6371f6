"""The table of clusters, the same on the page and in the report."""

import pandas as pd

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.clusters import cluster_table
from nerfplus_core.findings.nouns import noun_of

ABOUT_CLUSTERS = (
    "The cluster effect is how far being in a cluster moves the predictions{unit}; that of a small "
    "cluster is drawn towards 0. The errors are held-out RMSE{of}. They describe each cluster and "
    "test nothing: in a small one, either model can be ahead by chance."
)


def about_clusters(results: Results) -> str:
    is_class = bool(results.classes)
    return ABOUT_CLUSTERS.format(
        unit=", in log-odds" * is_class, of=" of the probability" * is_class
    )


def clusters_with_headings(results: Results) -> pd.DataFrame:
    table = cluster_table(results)
    assert table is not None
    headings = {
        "cluster": "Cluster",
        **({"output": "Class"} if results.classes else {}),
        "people": noun_of(results).many.capitalize(),
        "held_out": "Rows tested",
        "mean_outcome": "Share" if results.classes else "Mean outcome",
        "cluster_effect": "Cluster effect",
        "rmse": "Error",
        "rmse_without_network": "Error without the network",
    }
    return table[list(headings)].rename(columns=headings)
