import numpy as np
from numba.core.caching import CacheImpl

from nerfplus_core.compiled import kernel


def test_a_kernel_runs_where_no_folder_can_hold_its_code(monkeypatch):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])

    @kernel
    def first(values):
        return values[0]

    assert first(np.array([7])) == 7
    assert first.stats.cache_path is None
