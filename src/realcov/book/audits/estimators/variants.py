"""The same experiment with other forms of the estimators."""

from itertools import product

import pandas as pd

from realcov.book.audits.estimators.experiment import CASH, FROM_RC, MHARS, Losses, grid
from realcov.book.audits.estimators.rankings import overall
from realcov.book.audits.estimators.run import ESTIMATORS, Run, experiment
from realcov.book.cases import Effect
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.core.daily import Measures
from realcov.evaluation.estimates import saving
from realcov.report import figures
from realcov.report.markup import listing

_MINIMA = "Forecast variance at the optimum"
_SMOOTHING = ["RTS", "TS", "MRC", "CholC"]


def _last_day(each: Losses) -> pd.DataFrame:
    daily = {_MINIMA: each.minima, FROM_RC: each.from_rc}
    return pd.concat({name: grid(losses.iloc[-1]) for name, losses in daily.items()})


def scale_of_poet(run: Run) -> Exhibits:
    main = run.main
    described = _last_day(main.losses())
    divided = _last_day(main.losses(run.returns_a_day()))["POET"]
    table = pd.DataFrame({"RC": described["RC"], "POET": described["POET"], "POET / n": divided})
    caption = "The last day at s = 2, in the units of Tables V.1 and V.3."
    yield Table("The scale of POET", table, caption, formats=".2f", folded=False)
    if run.setting.is_book:
        lower = table.loc[_MINIMA, "RC"] / divided[_MINIMA]
        zeros = main.distance(0 * main.actual).iloc[-1]
        yield f"""
            All three signs appear. Divided by $n$, our POET's minima are {lower.min():.0f} to
            {lower.max():.0f} times below RC's. Its distances run from {divided[FROM_RC].min():.2f}
            to {divided[FROM_RC].max():.2f}, where zeros score {zeros:.2f}. Its portfolios do not
            change, since weights do not depend on the scale. So we infer that the thesis ran POET
            on this scale, though we have not seen its code. **The findings are graded with POET
            divided by $n$**, and those that the scale can move are also shown as described. The
            tables of mean and last-day losses show POET as described.
        """


def _saved(new: pd.DataFrame, old: pd.DataFrame) -> Effect:
    """The share of the loss, averaged over the columns, that the `new` forms save."""
    return Effect.of(saving(new.mean(axis=1), old.mean(axis=1)))


def corrections(run: Run, corrected: Measures) -> Exhibits:
    """`corrected` holds the nine estimators in their default forms."""
    old, new = run.main, experiment(corrected, run.setting.window)
    forms = {"Textbook": old, "Corrected": new}
    rows = {}
    for form, each in forms.items():
        variance = pd.Series({k: each.proxies.diagonal(x).mean() for k, x in ESTIMATORS.items()})
        rows["Measured, over RC", form] = variance / variance["RC"]
        rows["Level of MHAR-B", form] = each.levels.loc["MHAR-B"]
        rows[FROM_RC, form] = grid(each.from_rc.mean()).loc[MHARS].mean()
        rows[CASH, form] = grid(each.with_cash.mean()).loc[MHARS].mean()
    table = pd.DataFrame(rows).T
    table = table.loc[table.index.unique(0)]
    panels = {name: table.loc[name].T for name in ("Measured, over RC", "Level of MHAR-B", CASH)}
    yield Picture(
        "Corrections",
        figures.dots(panels, ""),
        "The measured variance, the mean forecast over the mean outcome, and the realized "
        "variance of the MHAR models' portfolios, times 10⁶.",
    )
    caption = "The losses are means over all days and the three MHAR models."
    yield Table("Corrections", table, caption, formats=".2f")
    before, after = (overall(each.losses(run.returns_a_day())) for each in (old, new))
    changed = [
        f"“{each.statement}” now {'holds' if each.holds else 'fails'} ({each.found})"
        for key, each in after.items()
        if each.holds != before[key].holds
    ]
    level = table.loc["Measured, over RC"][_SMOOTHING]
    pairs = list(product(MHARS, _SMOOTHING))
    yield f"""
        Together, {listing(_SMOOTHING)} measure {level.loc["Textbook"].mean():.0%} of RC's variance
        in their textbook forms, and {level.loc["Corrected"].mean():.0%} corrected. For the MHAR
        models on these four, the corrections save {_saved(new.from_rc[pairs], old.from_rc[pairs])}
        of the distance, and {_saved(new.with_cash[pairs], old.with_cash[pairs])} of the
        portfolio's variance. MHAR-B on them forecasts at most
        {new.levels.loc["MHAR-B", _SMOOTHING].max():.0%} of the outcome. Of the thesis's
        {len(after)} rankings, {len(after) - len(changed)} hold or fail as before.
        {". ".join([*changed, ""])}
    """
    if run.setting.is_book:
        yield """
            So the corrections mend the measures, and not the collapse, which comes from having
            too few independent returns for so many stocks.
        """
