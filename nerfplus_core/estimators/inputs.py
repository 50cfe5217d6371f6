"""Checks on what users pass to an estimator. Past this point, arrays are trusted."""

import warnings
from collections.abc import Hashable
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from sklearn.utils.validation import check_array, column_or_1d

from nerfplus_core.errors import InputError
from nerfplus_core.model.columns.network import NetworkColumnOptions
from nerfplus_core.model.ranges import OutcomeKind
from nerfplus_core.network.embedding import EmbeddingName
from nerfplus_core.network.features import NetworkFeatureName
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import counted, first_few


class Parameters(BaseModel):
    """Every estimator's parameters. The defaults stand for those that an estimator lacks."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True)

    network: Network | None = None
    embedding: EmbeddingName | pd.DataFrame | None = None
    embedding_dim: int = Field(default=2, ge=1)
    cohesion: bool = True
    laplacian_regularizer: float = Field(default=0.05, gt=0)
    network_features: Literal["auto"] | tuple[NetworkFeatureName, ...] = ()
    relative_weights: bool | None = None
    damp_extremes: bool | None = None
    flexible_terms: bool | None = None
    exposure: pd.DataFrame | None = None
    clusters: str | int | None = None
    missing_features: Literal["median", "own_term"] = "median"
    outcome_range: OutcomeKind = "unbounded"
    n_estimators: int = Field(default=0, ge=1)
    max_features: (
        Annotated[int, Field(ge=1)]
        | Annotated[float, Field(gt=0, le=1)]
        | Literal["sqrt", "log2"]
        | None
    ) = None
    min_samples_leaf: Annotated[int, Field(ge=1)] | Annotated[float, Field(gt=0, lt=1)] = 1
    bootstrap: bool = True
    fit_on: Literal["all", "out_of_bag"] = "all"
    penalty: Literal["ridge", "lasso", "elastic_net"] = "ridge"
    l1_ratio: float = Field(default=0.5, ge=0, le=1)
    lambda_cohesion: float | None = Field(default=None, gt=0)
    lambda_linear: float | None = Field(default=None, ge=0)
    lambda_stump: float | None = Field(default=None, ge=0)

    @property
    def network_options(self) -> NetworkColumnOptions:
        relative = self.unless_given(self.relative_weights)
        return NetworkColumnOptions(
            self.embedding,
            self.embedding_dim,
            self.network_features,
            relative,
            self.laplacian_regularizer,
        )

    def unless_given(self, choice: bool | None) -> bool:
        """What goes beyond the paper's model comes with network_features="auto"."""
        return self.network_features == "auto" if choice is None else choice


def check_parameters(given: dict[str, Any]) -> Parameters:
    plain = {name: v.item() if isinstance(v, np.generic) else v for name, v in given.items()}
    try:
        parameters = Parameters(**plain)
    except ValidationError as error:
        name = error.errors()[0]["loc"][0]
        wishes = [fault["msg"] for fault in error.errors() if fault["loc"][0] == name]
        wanted = ", or ".join(wish.removeprefix("Input should be ") for wish in wishes)
        raise InputError(f"{name} should be {wanted}; it is {given[str(name)]!r:.60}.") from None
    if parameters.fit_on == "out_of_bag" and not parameters.bootstrap:
        raise InputError('fit_on="out_of_bag" needs bootstrap=True: no row is out of bag without.')
    if parameters.network is None and parameters.network_features not in ((), "auto"):
        raise InputError("network_features need a network.")
    if parameters.network is None and parameters.exposure is not None:
        raise InputError("exposure needs a network.")
    return parameters


def as_table(X: Any, estimator: Any) -> pd.DataFrame:
    if not isinstance(X, pd.DataFrame):
        numbers = check_array(X, dtype=float, ensure_all_finite="allow-nan", estimator=estimator)
        return pd.DataFrame(numbers)
    if not len(X):
        raise InputError("X has no rows.")
    if X.columns.has_duplicates:
        twice = ", ".join(first_few(X.columns[X.columns.duplicated()]))
        raise InputError(f"Each column of X needs a name of its own, but these repeat: {twice}.")
    return X


def with_columns(table: pd.DataFrame, names: tuple[Hashable, ...]) -> pd.DataFrame:
    """Columns are matched by name, in any order."""
    lacking = [name for name in names if name not in table.columns]
    if lacking:
        raise InputError(f"These features of the fit are missing: {', '.join(first_few(lacking))}.")
    return table[list(names)]


def as_outcome(y: Any, X: Any, table: pd.DataFrame) -> pd.Series:
    """By position, as in scikit-learn. Only rows of a DataFrame may lack an outcome."""
    if y is None:
        raise InputError("This estimator requires y to be passed, but the target y is None.")
    if not isinstance(y, pd.Series):
        finite = not isinstance(X, pd.DataFrame)
        values = check_array(
            y, ensure_2d=False, dtype=None, ensure_all_finite=finite, input_name="y"
        )
        y = pd.Series(column_or_1d(values, warn=True))
    elif X is table and not y.index.equals(table.index) and _is_reordered(y.index, table.index):
        raise InputError("X and y hold the same ids in different orders. Pass y.loc[X.index].")
    if len(y) != len(table):
        raise InputError(f"X has {counted(len(table), 'row')}, but y has {len(y):,}.")
    return y


def require_ids(X: Any) -> None:
    if not isinstance(X, pd.DataFrame):
        raise InputError("With a network, X must be a DataFrame whose index holds the node ids.")


def locate(X: pd.DataFrame, network: Network, fitted: bool) -> tuple[Network, np.ndarray]:
    """Each row's position in the network. A few ids that it lacks join it as nodes without ties."""
    positions = network.positions(X.index)
    unknown = positions < 0
    if not unknown.any():
        return network, positions
    fault = (
        f"{counted(int(unknown.sum()), 'row')} of {len(X):,} in X "
        f"{'has an id that is' if unknown.sum() == 1 else 'have ids that are'} not in the network "
        f"(such as {', '.join(first_few(X.index[unknown], 3))}; "
        f"the network has {', '.join(first_few(network.nodes, 3))})."
    )
    row_numbers = X.index.name is None and X.index.dtype.kind in "iu"
    if unknown.mean() > 0.5 or row_numbers:
        way_out = "pass a network that holds them as network=" if fitted else "add them to it"
        raise InputError(
            f"{fault} Put the node ids in X's index with X.set_index(...). If these are the ids, "
            f"{way_out}; Network.with_nodes adds people who have no ties."
        )
    warnings.warn(f"{fault} They are treated as people without ties.", stacklevel=5)
    network = network.with_nodes(X.index)
    return network, network.positions(X.index)


def _is_reordered(first: pd.Index, second: pd.Index) -> bool:
    numbered = isinstance(first, pd.RangeIndex)  # such a y carries no ids
    return not numbered and len(first) == len(second) and bool(first.isin(second).all())
