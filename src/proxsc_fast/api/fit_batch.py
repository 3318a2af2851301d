"""`fit_batch`: many panels of one shape in one call."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from proxsc_fast.errors import DataError, SpecificationError, warn
from proxsc_fast.estimators.batch import BATCH_STATUSES, Batch
from proxsc_fast.estimators.specification import Specification
from proxsc_fast.messages import Caution, in_python, option, spelled
from proxsc_fast.panel.arrays import as_arrays


def _named(specifications: object, options: dict[str, Any]) -> dict[str, Specification]:
    if specifications is None:
        known = Specification().options()
        if unknown := [name for name in options if name not in known]:
            raise SpecificationError(f"{unknown[0]} is not an option. Use {', '.join(known)}.")
        return {"": Specification(**options)}
    if options:
        raise SpecificationError(
            f"{', '.join(map(option, options))} cannot go with {option('specifications')}. Put "
            "options in each of those."
        )
    named = specifications if isinstance(specifications, Mapping) else {"": specifications}
    if not named or not all(isinstance(item, Specification) for item in named.values()):
        raise SpecificationError(
            f"{option('specifications')} must be a {in_python('px.Specification')}, or "
            "several of them, each under its name."
        )
    return dict(named)


def fit_batch(
    y: ArrayLike,
    w: ArrayLike,
    z: ArrayLike | None,
    n_pre: int,
    specifications: Specification | Mapping[str, Specification] | None = None,
    *,
    x: ArrayLike | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit many panels of one shape in one call, which is faster than a loop of `fit_arrays`.

    The fits run in compiled code that leaves other Python threads free. Ctrl-C stops them.

    Parameters
    ----------
    y : array, panels by periods
        The treated unit's outcome in each panel, in time order.
    w : array, panels by periods by donors
        The donors, from which the synthetic control is built.
    z : array, panels by periods by proxies, or None
        The proxies: the other control units.
    n_pre : int
        The number of periods before treatment, the same in every panel.
    specifications : Specification, or a dict of them by name, optional
        What to fit to each panel. Those of a dict share the work that they have in common.
    x : array, panels by periods by covariates, optional
        Covariates.
    **options
        The options of one `Specification`, in place of `specifications`.

    Returns
    -------
    pandas.DataFrame
        One row a fit: `panel`, `specification` (for a dict), `att`, `std_error`, `status`,
        `objective`, `effective_periods` and `df`. A panel that `fit_arrays` would refuse has the
        status "invalid". One warning counts the fits that did not converge.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> factor = rng.normal(size=(50, 400))
    >>> y, w, z = factor + 0.3 * rng.normal(size=(3, 50, 400))
    >>> y[:, 200:] += 2
    >>> table = fit_batch(y, w, z, n_pre=200, cov="cosine")
    >>> len(table), round(float(table["att"].mean()), 1)
    (50, 2.0)
    """
    named = _named(specifications, options)
    stack = as_arrays(y, w, z, x, n_pre, is_stack=True)
    if not len(stack.y):
        raise DataError("y holds no panels. Give at least one.")
    found, errors = Batch(list(named.values()), stack.panel(0)).fit(stack)
    status = np.array(BATCH_STATUSES, dtype=object)[found["status"].ravel().astype(np.intp)]
    columns: dict[str, Any] = {"panel": np.repeat(np.arange(len(stack.y)), len(named))}
    if isinstance(specifications, Mapping):
        columns["specification"] = list(named) * len(stack.y)
    columns |= {name: values.ravel() for name, values in found.items()} | {"status": status}
    if found["status"].any():
        counts = pd.Series(status[status != "converged"]).value_counts()
        listed = ", ".join(f"{count} {name}" for name, count in counts.items())
        error = next(iter(errors.values()), None)
        cause = f" The first error was {error}" if error else ""
        text = f"Of {len(status)} fits, some have no standard error: {listed}.{cause}"
        warn(Caution("failed_fits", text, counts=counts.to_dict(), error=error and spelled(error)))
    return pd.DataFrame(columns)
