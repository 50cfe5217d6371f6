import numpy as np
import pytest
from numpy.testing import assert_allclose

from nerfplus_core.network.laplacian import laplacian
from tests.oracle import dense_laplacian, small_study


@pytest.mark.parametrize("lanes", [1, 7, 8, 19])
def test_products_are_those_of_the_dense_laplacian(lanes):
    network, vectors = small_study()[0], np.random.default_rng(0).normal(size=(lanes, 40))
    ours, dense = laplacian(network.adjacency, 0.05), dense_laplacian(network)
    assert_allclose(ours.times(vectors, 3), 3 * vectors @ dense, atol=1e-12)
    assert_allclose(ours.dense(), dense)
