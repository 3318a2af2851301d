"""The treated unit among its placebos, as tables and in words."""

import math

import numpy as np
import pandas as pd

from proxsc_fast._text import few, interval, number, p_text
from proxsc_fast.checks.ranking import BY_DONORS, Ranking
from proxsc_fast.inference.calibration import has_rank
from proxsc_fast.inference.estimate import critical_value
from proxsc_fast.messages import option
from proxsc_fast.output.layout import Summary, lay_out
from proxsc_fast.spec.problem import Problem

AS_FITTED, BY_RULE, PLACEBO = "as fitted", "by rule", "placebo"


def table(ranking: Ranking, problem: Problem) -> pd.DataFrame:
    own, placebos, partners = ranking.own, ranking.placebos, ranking.partners
    n_own, n_placebos = len(own.accounts), len(placebos.accounts)
    accounts = (*own.accounts, *placebos.accounts)
    rivals = own.statistics[-1:].repeat(n_placebos) if partners is None else partners.statistics
    return pd.DataFrame(
        {
            "unit": [problem.labels.treated] * n_own + list(ranking.units),
            "role": [AS_FITTED, BY_RULE][:n_own] + [PLACEBO] * n_placebos,
            "status": [account.status for account in accounts],
            "att": [account.att for account in accounts],
            "pre_error": [*own.record.scales, *placebos.record.scales],
            "statistic": [*own.statistics, *placebos.statistics],
            "treated_statistic": [*[math.nan] * n_own, *rivals],
            "p_value": ranking.own_p_values + [math.nan] * n_placebos,
            "method": [account.method for account in accounts],
            "donors": [", ".join(account.donors) for account in accounts],
            "q_proxies": [", ".join(account.q_proxies) for account in accounts],
            "note": [account.note for account in accounts],
        }
    )


def gaps(ranking: Ranking, problem: Problem) -> pd.DataFrame:
    every = np.hstack([ranking.own.record.gaps, ranking.placebos.record.gaps]).T
    rows, periods = (places.ravel() for places in np.indices(every.shape))
    units = table(ranking, problem).iloc[rows].reset_index(drop=True)
    return units[["unit", "role"]].assign(
        period=problem.labels.periods[periods],
        post=periods >= problem.n_pre,
        gap=every.ravel(),
        scaled_gap=every.ravel() / units["pre_error"],
    )


def summarise(ranking: Ranking, level: float) -> Summary:
    critical_value(level)
    used, n, p_value = min(level, ranking.highest_level), ranking.n_placebos, ranking.p_value
    ends = interval(*ranking.conf_int(used))
    if used < level:
        ends += f" (the highest level that {n} placebos allow)"
    if not has_rank(n, used):
        ends += " (extended by Student's t)"
    by_donors = ranking.rule == BY_DONORS
    how = "donors chosen by rule" if by_donors else option(method=ranking.rule)
    shown = f"{p_value:.3g}" if p_value >= 0.001 else "below 0.001"
    rows = [
        ("Placebos", f"{n} fitted, with {how}"),
        ("Rank p-value" if by_donors else "p-value", shown),
        (f"{100 * used:.3g}% interval", ends),
    ]
    own = zip(("As fitted", "By rule"), ranking.own.accounts, ranking.own_p_values, strict=False)
    for name, account, own_p_value in own:
        donors = f", donors {few(account.donors)}" if account.donors else ""
        rows.append((name, f"{number(account.att)}, {p_text(own_p_value)}{donors}"))
    return lay_out("", [rows], ranking.messages)
