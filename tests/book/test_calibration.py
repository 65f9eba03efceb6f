import pandas as pd
import pytest

from realcov.book.calibration import DATASETS, HORIZONS, POOLED, calibration, table_path
from realcov.book.project import ROOT


@pytest.mark.slow
@pytest.mark.parametrize("horizon", HORIZONS)
def test_the_pooled_interval_covers_real_losses_as_the_book_says(horizon, require_data):
    for name in DATASETS:
        require_data(name)
    found = calibration(horizon)
    printed = pd.read_csv(table_path(ROOT)).query("horizon == @horizon").reset_index(drop=True)
    pd.testing.assert_frame_equal(found, printed, atol=0.002)
    if horizon == 1:
        pooled = found[found["sample"] == POOLED].set_index("loss")["coverage"]
        assert pooled["qlike"] >= 0.83
        assert pooled["mse"] >= 0.77
