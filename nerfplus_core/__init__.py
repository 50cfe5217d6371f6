"""NeRF+: network-assisted random forest+. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nerfplus_core.errors import InputError

if TYPE_CHECKING:
    from nerfplus_core.estimators.models import (
        NeRFPlusClassifier,
        NeRFPlusRegressor,
        RFPlusClassifier,
        RFPlusRegressor,
        RNCClassifier,
        RNCRegressor,
        load_model,
    )
    from nerfplus_core.io.readers import read_network, read_table
    from nerfplus_core.network.graph import Network
    from nerfplus_core.one_call import analyse, load_analysis

__all__ = [
    "InputError",
    "NeRFPlusClassifier",
    "NeRFPlusRegressor",
    "Network",
    "RFPlusClassifier",
    "RFPlusRegressor",
    "RNCClassifier",
    "RNCRegressor",
    "analyse",
    "load_analysis",
    "load_model",
    "read_network",
    "read_table",
]

_HOMES = {
    "Network": "network.graph",
    "read_network": "io.readers",
    "read_table": "io.readers",
    "analyse": "one_call",
    "load_analysis": "one_call",
}


def __getattr__(name: str) -> Any:
    """Imported on first use, so that the server and the small commands start quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'estimators.models')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
