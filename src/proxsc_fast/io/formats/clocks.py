"""R's instants, as a clock showed them. A file need not say which time zone it was made in."""

import time

import numpy as np
import pandas as pd

from proxsc_fast.errors import DataError
from proxsc_fast.io.table import Doubts
from proxsc_fast.messages import Caution, remedy


def on_the_clock(name: str, instants: pd.DatetimeIndex, zone: str, doubts: Doubts) -> pd.Index:
    """`instants` are in UTC. Without a `zone` they get this computer's, as they would in R."""
    advice = (
        "Give the zone that they were made in, as in "
        f"{remedy(read={'time_zone': 'Europe/Berlin'})}."
    )
    if zone:
        try:
            return instants.tz_localize("UTC").tz_convert(zone)
        except (KeyError, ValueError, OSError):
            doubts[name] = DataError(
                f"Column {name!r} has the unknown time zone {zone!r}. {advice}"
            )
            return instants
    known = instants.dropna().unique()
    local = _local(known)
    if known.empty or (local == known).all():
        shown = instants.tz_localize("UTC")
    elif local.is_unique:
        shown = pd.DatetimeIndex(pd.Series(local, index=known).reindex(instants))
    else:
        # An hour that the clocks repeat in autumn.
        return instants.tz_localize("UTC").tz_convert("tzlocal()")
    days = (local + pd.Timedelta(hours=12)).normalize()
    spread = (local - days).max() - (local - days).min()
    if not days.is_unique or not spread <= pd.Timedelta(hours=1) or (days <= local).all():
        return shown
    # One time a day, late in the day: perhaps midnights of a zone further east.
    seen = f"Column {name!r} has no time zone, and here its first time reads {local.min()}"
    if (days.day == 1).all():
        doubts[name] = Caution(
            "no_time_zone",
            f"{seen}. Its times were taken to be midnights, on the first of a month.",
            column=name,
        )
        return pd.DatetimeIndex(pd.Series(days, index=known).reindex(instants))
    doubt = f"{seen}, which may be the next day's midnight elsewhere. {advice}"
    # Times that jump by an hour follow another zone's summer time.
    doubts[name] = DataError(doubt) if spread else Caution("no_time_zone", doubt, column=name)
    return shown


def _local(instants: pd.DatetimeIndex) -> pd.DatetimeIndex:
    if hasattr(time, "tzset"):
        time.tzset()  # R may have changed the zone since Python started
    seconds = instants.as_unit("s").astype(np.int64).tolist()
    # Windows knows no local time before 1970.
    floor = -np.inf if hasattr(time, "tzset") else 0
    offsets = [time.localtime(max(second, floor)).tm_gmtoff for second in seconds]
    return pd.DatetimeIndex(instants.to_numpy() + np.array(offsets, dtype="timedelta64[s]"))
