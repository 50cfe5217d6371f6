"""The one fit path and the explanations, shared by every estimator."""

import warnings
from abc import ABC, abstractmethod
from os import PathLike
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from nerfplus_core.errors import InputError
from nerfplus_core.estimators import inputs
from nerfplus_core.estimators.fitted import Fitted, Prepared, learn_problem
from nerfplus_core.estimators.storage import write_model
from nerfplus_core.explain import importance
from nerfplus_core.explain.conformal import Widths
from nerfplus_core.explain.influence import influence
from nerfplus_core.model.losses import Loss
from nerfplus_core.model.parallel import one_blas_thread
from nerfplus_core.model.rows import ModelRows
from nerfplus_core.network.graph import Network
from nerfplus_core.notes import counted


def prepared_state(estimator: "Estimator", X: Any, y: Any) -> Prepared:
    """For the analysis, which fits many models and reads each fit directly."""
    return estimator._prepare(X, y)


def fitted_state(estimator: "Estimator") -> Fitted:
    return estimator._checked()


def adopt_fit(estimator: "Estimator", fitted: Fitted, scores: np.ndarray, widths: Widths) -> None:
    """With conformal `scores` that come from the models of other folds."""
    estimator._adopt(fitted)
    estimator._calibration, estimator._widths = scores, widths


class Estimator(BaseEstimator, ABC):
    """Every method takes `network=`: a larger network that holds nodes which joined later."""

    _loss: ClassVar[Loss]
    random_state: Any
    n_jobs: int | None = None

    def fit(self, X: Any, y: Any) -> Self:
        """With a network, `X.index` holds the node ids. Rows with no `y` are not fitted."""
        return self._adopt(self._prepare(X, y).fit(self.n_jobs))

    def local_importance(
        self, X: Any, *, network: Network | None = None, target: Any = None
    ) -> pd.DataFrame:
        """Rows by (kind, name): what each part adds to a prediction, less its training mean.

        All but ("network", "total") add up to the prediction less `baseline_`. For classes they
        are log-odds of the class `target`: by default the second of two, or else the predicted one.
        """
        fitted = self._checked()
        local = fitted.contributions.local(self._rows(X, network), self.n_jobs)
        index = X.index if isinstance(X, pd.DataFrame) else None
        return pd.DataFrame(self._of_class(local, target), index=index, columns=fitted.parts)

    def permutation_importance(
        self, X: Any, y: Any, *, network: Network | None = None, n_repeats: int = 50
    ) -> pd.DataFrame:
        """The R² lost, or log loss added, when a part is shuffled, with its standard error."""
        if n_repeats < 1:
            raise InputError(f"n_repeats should be at least 1; it is {n_repeats}.")
        fitted, (rows, targets) = self._checked(), self._scored(X, y, network)
        local = fitted.contributions.local(rows, self.n_jobs)
        outputs, rng = fitted.contributions.outputs(local), np.random.default_rng(fitted.seed)
        values, se = importance.permutation_importance(
            local, outputs, targets, self._loss, self._clusters(rows), n_repeats, rng
        )
        return pd.DataFrame({"importance": values, "se": se}, index=fitted.parts)

    def mdi_plus(self, X: Any, y: Any, *, network: Network | None = None) -> pd.DataFrame:
        """The R², or log loss saved, of each part alone, tree by tree, with its standard error."""
        fitted, (rows, targets) = self._checked(), self._scored(X, y, network)
        errors = fitted.contributions.errors_with_one_part(
            fitted.problem, rows, targets, self.n_jobs
        )
        values, se = importance.mdi_plus(errors, targets, self._loss, self._clusters(rows))
        return pd.DataFrame({"importance": values, "se": se}, index=fitted.parts)

    def influence(
        self,
        X: Any,
        y: Any = None,
        *,
        network: Network | None = None,
        parameters: bool = False,
        approximate: bool | None = None,
    ) -> pd.DataFrame:
        """By training row: the mean squared change in the predictions for `X` were it left out.

        With `y`, also the change in their error; with `parameters`, also that in node effects
        and linear coefficients. Large data is approximated: see `attrs["exact"]` of the result.
        """
        fitted, scored = self._checked(), None
        if y is None:
            rows = self._rows(X, network)
        else:
            rows, targets = self._scored(X, y, network)
            scored = targets, self._outputs(rows)
        if approximate and fitted.problem.options.l1_ratio:
            raise InputError('approximate=True needs penalty="ridge".')
        return influence(
            fitted.problem,
            fitted.contributions.forest,
            rows,
            scored,
            parameters=parameters,
            approximate=approximate,
            n_jobs=self.n_jobs,
        ).set_axis(fitted.index)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted model, with its training rows and network. `load_model` reads it."""
        write_model(path, self, self._checked())

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_fitted")

    def _prepare(self, X: Any, y: Any) -> Prepared:
        parameters = inputs.check_parameters(self.get_params(deep=False))
        table = inputs.as_table(X, self)
        outcome = inputs.as_outcome(y, X, table)
        training = outcome.notna().to_numpy()
        if training.sum() < 2:
            raise InputError(
                f"A fit needs at least 2 rows with an outcome; it got {training.sum()} sample(s)."
            )
        classes = self._learn_classes(outcome[training])
        targets = self._targets(outcome[training], classes)
        if parameters.network is not None:
            inputs.require_ids(X)
        with one_blas_thread():
            design, problem = learn_problem(parameters, table, training, targets, self._loss)
        seed = int(check_random_state(self.random_state).randint(2**31))
        return Prepared(
            parameters, design, problem, classes, table.index[training], table is X, seed
        )

    def _adopt(self, fitted: Fitted) -> Self:
        """Take on a fit, and show its public side."""
        names = list(fitted.design.names)
        heading = pd.DataFrame(np.empty((0, len(names))), columns=names)
        validate_data(self, heading, skip_check_array=True)
        self._fitted, self.notes_, self.penalties_ = fitted, fitted.design.notes, fitted.penalties
        baselines = fitted.contributions.baselines.mean(axis=0)
        self.baseline_ = float(baselines[0]) if len(baselines) == 1 else baselines
        self._calibration: np.ndarray | None = None
        self._widths = Widths()
        if self._loss == "logistic":
            self.classes_ = fitted.classes
        return self

    def _checked(self) -> Fitted:
        check_is_fitted(self)
        return self._fitted

    def _rows(self, X: Any, network: Network | None) -> ModelRows:
        fitted, table = self._checked(), inputs.as_table(X, self)
        if fitted.named and table is X:
            table = inputs.with_columns(table, fitted.design.names)
        else:
            validate_data(self, table, skip_check_array=True, reset=False)
        if fitted.network is not None:
            inputs.require_ids(X)
        for note in fitted.unseen_categories(table):
            warnings.warn(str(note), stacklevel=3)
        return fitted.rows(table, network)

    def _outputs(self, rows: ModelRows) -> np.ndarray:
        contributions = self._checked().contributions
        return contributions.outputs(contributions.local(rows, self.n_jobs))

    def _scored(self, X: Any, y: Any, network: Network | None) -> tuple[ModelRows, np.ndarray]:
        outcome = inputs.as_outcome(y, X, inputs.as_table(X, self))
        if outcome.isna().any():
            raise InputError(
                f"y is missing in {counted(outcome.isna().sum(), 'row')}. "
                "Pass only the rows that have an outcome."
            )
        return self._rows(X, network), self._targets(outcome, self._checked().classes)

    def _clusters(self, rows: ModelRows) -> np.ndarray:
        return np.arange(len(rows.nodes)) if self._fitted.network is None else rows.nodes

    def _calibration_scores(self) -> np.ndarray:
        self._checked()
        if self._calibration is None:
            raise InputError("Call calibrate(X, y) first, with rows that the fit did not see.")
        return self._calibration

    @abstractmethod
    def _learn_classes(self, outcome: pd.Series) -> np.ndarray:
        """The sorted classes; none for regression."""

    @abstractmethod
    def _targets(self, outcome: pd.Series, classes: np.ndarray) -> np.ndarray:
        """The checked outcome, as outputs by rows."""

    @abstractmethod
    def _of_class(self, local: np.ndarray, target: Any) -> np.ndarray:
        """From local importances by output to those that `target` asks for."""
