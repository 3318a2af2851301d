"""What the public results share. Each is a read-only face on a record.

Each gives "proxsc_fast" as its `__module__`. Pickles then name it by its public path, which
outlasts any move of its file.
"""

from os import PathLike
from typing import Any, ClassVar, Generic, TypeVar

from proxsc_fast._arguments import one_of
from proxsc_fast.checks.ranking import Ranking
from proxsc_fast.errors import warn
from proxsc_fast.estimators import effects
from proxsc_fast.estimators.interface import Result
from proxsc_fast.inference.estimate import CALIBRATED, Estimate
from proxsc_fast.messages import Message
from proxsc_fast.output import export, many_summary, summary
from proxsc_fast.output.layout import Summary
from proxsc_fast.storage import pickles
from proxsc_fast.studies.record import Analysis
from proxsc_fast.studies.replays import Plan

Record = TypeVar("Record", bound=Result | Analysis | Plan | Ranking)
Effects = TypeVar("Effects", bound=Result | Analysis)


class Face(Generic[Record]):
    __slots__ = ("_result",)
    _stored_as: ClassVar[str]

    def __init__(self, result: Record) -> None:
        self._result = result

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each of the `messages`."""
        return tuple(map(str, self.messages))

    @property
    def messages(self) -> tuple[Message, ...]:
        """Each warning as data, with its `code`, `grade`, `facts` and `remedy`."""
        return self._result.messages

    def __getstate__(self) -> dict[str, Any]:
        return pickles.dump(self._stored_as, self._result)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._result = pickles.load(self._stored_as, state)


def record_of(face: Face[Record]) -> Record:
    return face._result


def _asked(analysis: Analysis, interval: str | None) -> Analysis:
    one_of(interval or CALIBRATED, (CALIBRATED,), "interval")
    if analysis.is_scale_doubtful:
        warn(effects.DOUBTFUL_SCALE)
    return analysis


class FaceOfEffects(Face[Effects]):
    """What is alike for one treated unit and for several.

    >>> import proxsc_fast as px
    >>> columns = dict(unit="region", time="month", outcome="sales")
    >>> fit = px.fit(px.example_panel(), **columns, treated="Alder", start="2020-01")
    """

    __slots__ = ()

    def cumulative_effect(self, interval: str | None = None) -> Estimate:
        """The total: the plain sum of the effects over the treated units and periods that count.

        Parameters
        ----------
        interval
            "calibrated", as in the summary, or "model". By default it is of the same kind as
            `conf_int`, and so model-based for the paper's methods. The result's `interval` says.
            For a `ManyFit` the only kind is "calibrated".

        Examples
        --------
        >>> round(fit.cumulative_effect().value / fit.att)  # the months after treatment
        60
        """
        if isinstance(self._result, Result):
            return effects.cumulative_effect(self._result, interval)
        return _asked(self._result, interval).total.estimate

    def relative_effect(self, interval: str | None = None) -> Estimate:
        """The ATT over the size of the mean untreated outcome, so that a rise is positive.

        Parameters
        ----------
        interval
            As in `cumulative_effect`.

        Examples
        --------
        >>> print(f"{fit.relative_effect().value:.0%}")
        6%
        """
        if isinstance(self._result, Result):
            return effects.relative_effect(self._result, interval)
        return _asked(self._result, interval).overall.ratio

    def summary(self, level: float = 0.95) -> Summary:
        """The estimate, its intervals, any held-out check, the settings and the warnings, as text.

        Parameters
        ----------
        level
            The confidence level of the intervals, such as 0.95.

        Examples
        --------
        >>> print(fit.summary().splitlines()[0])
        Blend of proximal synthetic controls: Alder, sales
        """
        if isinstance(self._result, Result):
            return summary.summarise(self._result, level)
        return many_summary.summarise(self._result, level)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Plain data that `json.dumps` accepts, with None for NaN.

        Parameters
        ----------
        level
            The confidence level of the intervals, such as 0.95.

        Examples
        --------
        >>> round(fit.to_dict()["att"], 1)
        3.1
        """
        if isinstance(self._result, Result):
            return export.of_fit(self._result, level)
        return export.of_analysis(self._result, level)

    def report(self, path: str | PathLike[str], level: float = 0.95) -> None:
        """Run every check, and write the findings as one self-contained HTML page.

        Parameters
        ----------
        path
            The file to write, ending in .html.
        level
            The confidence level of the intervals, such as 0.95.

        Examples
        --------
        >>> fit.report("report.html")
        """
        from proxsc_fast.report.page import write_page

        write_page(path, self._result, level)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
