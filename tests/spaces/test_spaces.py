import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm, logm

from realcov import InputError
from realcov.models.registry import SPACES
from realcov.solvers.unit_diagonal import exponential_with_unit_diagonal
from realcov.spaces.checkpoint import checked
from realcov.spaces.correlation import ArchakovHansen

MATRIX_SPACES = [name for name in SPACES if name != "weights"]


@pytest.mark.parametrize("name", MATRIX_SPACES)
@given(st.integers(0, 10_000), st.integers(1, 7), st.sampled_from([1e-8, 1.0]))
def test_every_round_trip(name, seed, size, unit):
    rng = np.random.default_rng(seed)
    returns = rng.normal(size=(3, size + 3, size)) + 2 * rng.normal(size=(3, size + 3, 1))
    matrices, space = unit * returns.mT @ returns, SPACES[name][0]
    vectors = space.encode(matrices)
    assert vectors.shape == (3, space.size(size))
    assert_allclose(space.decode(vectors, size).values, matrices, rtol=1e-9)


def test_the_example_of_chens_equation_4_7():
    matrix = np.array([[[1, 0.5, 0.1], [0.5, 1, 0.2], [0.1, 0.2, 1]]])
    assert_array_equal(ArchakovHansen().encode(matrix).round(2), [[0.55, 0.05, 0.19]])
    assert_allclose(SPACES["logm"][0].encode(matrix)[0], logm(matrix[0])[np.triu_indices(3)])


@pytest.mark.parametrize("name", ["dcd", "dcd-logm", "dcd-cholesky"])
@given(st.data(), st.sampled_from([0.1, 3.0, 1e2]))
def test_any_real_vector_gives_a_correlation_matrix(name, data, reach):
    space = SPACES[name][0].correlation
    entries = st.floats(-reach, reach).filter(lambda x: abs(x) > 1e-3)
    matrices = space.decode(
        data.draw(arrays(float, (2, space.size(4)), elements=entries)), 4
    ).values
    assert_array_equal(np.einsum("dii->di", matrices), 1)
    assert_allclose(matrices, matrices.mT, rtol=1e-14)
    assert np.linalg.eigvalsh(matrices).min() > -1e-12


@given(arrays(float, (3, 10), elements=st.floats(-2, 2)))
def test_the_inverse_map_is_archakov_and_hansens_own_to_1e_12(vectors):
    logarithms = ArchakovHansen().unstack(vectors, 5)
    matrices, converged = exponential_with_unit_diagonal(logarithms)
    assert converged.all()
    slow = logarithms[0].copy()
    while np.abs(residual := np.log(np.diag(expm(slow)))).max() > 1e-13:
        slow -= np.diag(residual)
    assert_allclose(matrices[0], expm(slow), atol=1e-11)


def test_one_day_never_depends_on_another():
    vectors = np.random.default_rng(0).normal(size=(4, 6)) * [[0.01], [0.3], [2], [5]]
    together = ArchakovHansen().decode(vectors, 4).values
    for day in range(4):
        assert_array_equal(ArchakovHansen().decode(vectors[[day]], 4).values[0], together[day])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.diag([1.0, 0.0, 1.0]), "variance of B on 2024-03-07"),
        (np.eye(3) + np.eye(3, k=2) / 2, "2024-03-07 is not symmetric.*A and C"),
        (1.9 * np.eye(3) - 0.9, "2024-03-07.*indefinite, from the asset C"),
        (np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 1]]), "2024-03-07.*singular.*the asset B"),
    ],
)
def test_the_checkpoint_names_the_day_and_the_asset(matrix, message):
    with pytest.raises(InputError, match=message):
        checked(
            1e-8 * np.array([np.eye(3), matrix]), pd.bdate_range("2024-03-06", periods=2), "ABC"
        )


def test_a_repair_keeps_the_variances_and_the_other_days():
    matrices = np.array([np.eye(3), np.outer([1, 2, 3], [1, 2, 3])])
    mended, events = checked(matrices, pd.bdate_range("2024-03-06", periods=2), "ABC", repair=True)
    assert list(events.values()) == [1]
    assert_array_equal(mended[0], matrices[0])
    assert_allclose(np.diag(mended[1]), [1, 4, 9])
    assert np.linalg.eigvalsh(mended[1])[0] > 1e-4
