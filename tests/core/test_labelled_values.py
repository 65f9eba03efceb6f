"""Pandas objects join measures by their dates and assets."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from realcov import InputError, Measures, forecast
from realcov.errors import ResultWarning


def frames(measures):
    names = list(measures.assets)
    return [pd.DataFrame(each, names, names) for each in measures.matrices()]


def test_frames_are_matched_whatever_their_order(measures):
    right = measures.diagonal()
    backwards = measures.variances().iloc[::-1, ::-1]
    for given in (backwards, backwards.stack(), pd.DataFrame(right)):
        assert_array_equal(measures.with_values(x=given).diagonal("x"), right)
    stack = pd.concat(frames(measures), keys=measures.dates).iloc[::-1, ::-1]
    assert_array_equal(measures.with_values(x=stack).matrices("x"), measures.matrices())
    made = Measures(measures.dates, measures.assets, {"rc": backwards}, np.sqrt(backwards))
    assert_array_equal(made.diagonal(), right)
    assert_array_equal(made.returns, np.sqrt(right))


def test_labels_that_do_not_match_are_named(measures):
    table = measures.variances()
    with pytest.raises(InputError, match=f"no row for {measures.dates[0]:%Y-%m-%d}"):
        measures.with_values(x=table.shift(1, freq="B"))
    with pytest.raises(InputError, match="nothing labelled 'SIM1', but there is 'Z'"):
        measures.with_values(x=table.rename(columns={"SIM1": "Z"}))
    with pytest.warns(ResultWarning, match=f"{measures.dates[0]:%Y-%m-%d} of rq"):
        Measures.from_variances(table.iloc[1:], rq=table**2)
    with pytest.raises(InputError, match="different labels"):
        forecast([table.iloc[0], table.iloc[1, ::-1]], "rw")


def test_a_list_of_matrices_keeps_its_names_and_dates(measures):
    names = measures.assets[::-1]
    made = Measures.from_matrices(frames(measures)[::-1], measures.dates[::-1], names)
    assert_array_equal(made.matrices(), measures.select(names).matrices())
