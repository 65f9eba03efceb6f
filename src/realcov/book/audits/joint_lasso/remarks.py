"""The days behind the effects, and the chapter's answer."""

from collections.abc import Mapping
from statistics import median

from realcov.book.audits.further import Source
from realcov.book.audits.joint_lasso import effects
from realcov.book.audits.joint_lasso.run import COMPANY, JOINT, OLS, Run
from realcov.book.cases import by_dataset, pooled
from realcov.book.claims import printed
from realcov.book.exhibits import Exhibits
from realcov.book.grading import Verdict


def the_days_behind(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    dow30 = run.experiments[Source("dow30_rv")]
    b3 = run.experiments[Source("b3")].errors["Window 200"][OLS]
    long, short = dow30.errors.values()
    common = short.loc[long.index]
    day = common[OLS].idxmax()
    before = dow30.stocks.variances().shift().loc[day]
    worst = common.nlargest(10, OLS)
    rest = common.drop(worst.index).sum()
    gains = [each.daily[OLS] - each.daily[COMPANY] for each in effects.scored(run)]
    of_ten_days = median(gain.nlargest(10).sum() / gain.sum() for gain in gains)
    yield f"""
        Every grouping has a lower error than OLS, on every data set and with both windows. The size
        of the gain is far less sure, because a few days hold most of the squared error. On `b3`,
        three of the long window's {len(b3)} days hold {b3.nlargest(3).sum() / b3.sum():.0%} of it.
        The gain is as uneven. At the median of all samples and windows, the best ten days give
        {of_ten_days:.0%} of what a group per company saves.

        OLS with the short window can explode after a spike. On `dow30_rv`, ten of the days that
        both windows forecast hold {worst[OLS].sum() / common[OLS].sum():.0%} of its error. The
        worst is {day:%Y-%m-%d}, the day after {before.idxmax()} had a variance of
        {before.max():.0f} %². The Joint Lasso by company saves
        {1 - worst[COMPANY].sum() / worst[OLS].sum():.0%} on these ten days, and
        {1 - rest[COMPANY] / rest[OLS]:.0%} on the others. So much of its gain there with the
        short window is safety from such days.
    """
    yield _the_night(run)
    yield """
        Our Joint Lasso rows are not the printed ones, as the later sections show. The thesis finds
        the lowest error with a group per company, and we find it with sectors. Its software may
        have ranked the groupings otherwise, so this is unsettled on its data. The verdict on
        whether it carries over is about equation 11.
    """


def _the_night(run: Run) -> str:
    dow30 = run.experiments[Source("dow30_rv")].stocks.variances()
    ratios = (dow30 / run.main.stocks.variances()).stack().dropna()
    cases = effects.extra_gain_when_short(run, JOINT, OLS)
    gains = [effect.value for effect in by_dataset(cases).values()]
    others = [case for case in cases if case.dataset != "dow30_rv"]
    return f"""
        We infer that `dow30_rv` includes the night, so that news after the close makes such spikes.
        For the stocks and days that it shares with `dow10`, its variance is {ratios.median():.1f}
        times as large at the median, and up to {ratios.max():.0f} times. It also has the largest
        effect in the finding that the Joint Lasso suffers less from a short window:
        {max(gains):.0%}, where the median data set has {median(gains):.0%}. Without it, the pooled
        effect is {pooled(others)}.
    """


def _printed_joint_lasso_numbers() -> int:
    tables = [printed("joint_lasso", number) for number in "45678"]
    return sum(int(table.drop(OLS, errors="ignore").count().sum()) for table in tables)


def answer(run: Run, verdicts: Mapping[str, Verdict]) -> str:
    gain = verdicts["beats-ols"]
    return f"""
        **As the thesis finds, sharing slopes helps.** With a group per company, the Joint Lasso
        saves {gain.samples["dow10"]} of the MSE of OLS on the thesis's data. Over
        {len(gain.samples)} data sets it saves {gain.effect}. So the gain carries over, but
        narrowly: the interval nearly reaches zero, and most of the gain comes from a few days. The
        Joint Lasso also suffers less than OLS from a short window.

        Two of the thesis's conclusions fail on its data, and do not carry over: that a short window
        is better in a crisis, and that it is better for sectors. Its Table 4 scores the two windows
        on different days, and we infer that its table of the crisis does too. On the same days,
        every model does worse with the short one.

        The OLS rows reproduce, but for one near miss. **All {_printed_joint_lasso_numbers()}
        printed numbers of the Joint Lasso differ from ours, and we do not know why.** So which
        grouping is best on its data is unsettled. In our run sectors do better than a group per
        company, and one OLS for all stocks seems to do better still.
    """
