"""Descriptive statistics of measures."""

import numpy as np
import pandas as pd

from realcov.data.daily import Measures


def describe_variances(measures: Measures) -> pd.DataFrame:
    """A row per asset, with RV's first autocorrelation and its correlation with ``sqrt(RQ)``."""
    rv = measures.variances()
    table = rv.agg(["count", "min", "mean", "median", "max"]).T.rename(columns=str.capitalize)
    table["AR"] = rv.corrwith(rv.shift())
    table["Corr"] = rv.corrwith(measures.variances("rq") ** 0.5) if measures.has("rq") else np.nan
    return table.rename(columns={"Count": "Days"})


def error_variances(measures: Measures) -> dict[str, pd.DataFrame]:
    """The variances of the measurement errors of RV and of log RV, up to the factor ``2 / n``."""
    quarticity = measures.variances("rq")
    return {"RV": quarticity, "log RV": quarticity / measures.variances() ** 2}
