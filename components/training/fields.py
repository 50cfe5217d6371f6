"""The advanced settings in words: one entry for each field of Settings, for form and run list."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Field:
    label: str
    help: str
    kind: Literal["number", "choice", "choices", "column", "columns", "cell", "rows"] = "number"
    choices: Mapping[str, str] = field(default_factory=dict)
    # The other setting, and those of its values for which this one has any effect.
    only_if: tuple[str, tuple[str, ...]] | None = None


_TUNED = "Leave empty to have it tuned."

SECTIONS: dict[str, dict[str, Field]] = {
    "Testing the model": {
        "evaluation": Field(
            "Held-out rows",
            "Scores come from rows that the model did not train on.",
            "choice",
            {
                "cross_validation": "Cross-validation by person",
                "hold_out": "A random share of people",
                "column": "Marked by a column",
                "within_nodes": "Some rows of each person",
                "communities": "Whole friend groups",
            },
        ),
        "folds": Field(
            "Folds",
            "Each is held out in turn.",
            only_if=("evaluation", ("cross_validation", "communities")),
        ),
        "held_out_share": Field(
            "Share held out",
            "Between 0 and 1.",
            only_if=("evaluation", ("hold_out", "within_nodes")),
        ),
        "held_out_column": Field(
            "Marking column",
            "It is not used as a feature.",
            "column",
            only_if=("evaluation", ("column",)),
        ),
        "held_out_value": Field(
            "Value that marks held-out rows",
            "All other rows are trained on.",
            "cell",
            only_if=("evaluation", ("column",)),
        ),
        "coverage": Field("Interval coverage", "0.95 gives 95% prediction intervals."),
        "left_out_rows": Field(
            "Rows to leave out",
            "Row numbers from 1, with commas. They stay in the network.",
            "rows",
        ),
    },
    "The network": {
        "cohesion": Field(
            "Cohesion",
            "Lets people who are tied share an effect.",
            "choice",
            {"True": "On", "False": "Off"},
        ),
        "laplacian_regularizer": Field(
            "Laplacian regulariser",
            "Pulls every person's own effect towards zero.",
            only_if=("cohesion", ("True",)),
        ),
        "embedding": Field(
            "Embedding",
            "Describes each person's broad position in the network.",
            "choice",
            {
                "laplacian": "Laplacian",
                "adjacency": "Adjacency",
                "both": "Laplacian and adjacency",
                "columns": "My own columns",
                "none": "None",
            },
        ),
        "embedding_dim": Field(
            "Embedding dimensions",
            "About the number of large communities.",
            only_if=("embedding", ("laplacian", "adjacency", "both")),
        ),
        "embedding_columns": Field(
            "Embedding columns",
            "Numbers that place each person.",
            "columns",
            only_if=("embedding", ("columns",)),
        ),
        "network_features": Field(
            "Network features",
            "The Results page says whether they help.",
            "choices",
            {"degree": "Number of ties", "friends_average": "Friends' average features"},
        ),
    },
    "The forest": {
        "n_estimators": Field("Trees", "More are steadier, and slower."),
        "max_features": Field("Share of features at a split", "Such as 1/3 or 0.5."),
        "min_samples_leaf": Field("Smallest leaf", "In rows. Larger gives smoother effects."),
        "fit_on": Field(
            "Fit each tree's coefficients on",
            "Out-of-bag rows are those that did not grow the tree.",
            "choice",
            {"all": "All rows", "out_of_bag": "Out-of-bag rows"},
        ),
        "seed": Field("Random seed", "The same seed gives the same numbers."),
    },
    "Penalties": {
        "penalty": Field(
            "Penalty",
            "Lasso and elastic net set some terms to zero, and are slower.",
            "choice",
            {"ridge": "Ridge", "lasso": "Lasso", "elastic_net": "Elastic net"},
        ),
        "l1_ratio": Field(
            "Lasso share", "Between 0 (ridge) and 1 (lasso).", only_if=("penalty", ("elastic_net",))
        ),
        "lambda_cohesion": Field("Cohesion penalty", _TUNED, only_if=("cohesion", ("True",))),
        "lambda_linear": Field("Linear penalty", _TUNED),
        "lambda_stump": Field("Split penalty", _TUNED),
    },
}

FIELDS = {name: field for section in SECTIONS.values() for name, field in section.items()}
TASKS = {"regression": "A number (regression)", "classification": "Classes (classification)"}
