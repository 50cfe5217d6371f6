"""Findings that are worked out once, and stored with the run."""

from collections.abc import Callable
from functools import wraps

import pandas as pd

from nerfplus_core.analysis.results import Results


def kept(find: Callable[[Results], pd.DataFrame]) -> Callable[[Results], pd.DataFrame]:
    """The function's name is its key in stored runs. Runs that lack it get it on first use."""

    @wraps(find)
    def found(results: Results) -> pd.DataFrame:
        if find.__name__ not in results.findings:
            results.findings[find.__name__] = find(results)
        return results.findings[find.__name__].copy(deep=False)

    return found
