"""The three data sets of Qiu et al., "Doubly Robust Proximal Synthetic Controls".

They belong to others and are not part of this package. Each is read from the folder named by
the environment variable PROXSC_DATA, or else downloaded once, checked and cached.
"""

import pandas as pd

from proxsc_fast.io.downloads import PublishedFile, fetch
from proxsc_fast.io.formats.r_files import read_r
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.source import read_bytes
from proxsc_fast.io.table import Hints

__all__ = ["load_brazil", "load_florida", "load_kansas"]

_BRAZIL = PublishedFile(
    repository="weinbergerlab/InterventionEvaluatR",
    commit="085c05722f0a43087b2fafbad093dbee3eb67cf4",
    path="data/pnas_brazil.rda",
    sha256="2df13d754de95c6f540c9a8f1218f2040e190b74fba30342af6df9b03f20a4ac",
    credit="Bruhn et al. (2017); © Daniel Weinberger, CC BY 4.0",
)
_KANSAS = PublishedFile(
    repository="ebenmichael/augsynth",
    commit="f942957c7a91febbbdcdee11347d221b177128c6",
    path="data/kansas.rda",
    sha256="2a8e67cb6b8aa49298ab04ff58b9c3c15a7e1eaf7a2562911dee3dae37397c64",
    credit="Ben-Michael et al. (2021); MIT licence, © 2018 Elijahu Ben-Michael",
)
_FLORIDA = PublishedFile(
    repository="QIU-Hongxiang-David/DR_Proximal_SC",
    commit="f21325571a328c2daa0271a84cc40502fbb73f30",
    path="data_analysis/Florida law & homicide/syg_data.csv",
    sha256="98a496a6689755d49800ee7e7f421d5bf754c54cd21564b85ca17a53506d3d9e",
    credit="Bonander et al. (2021); no licence is stated at the source",
)


def load_brazil() -> pd.DataFrame:
    """Monthly hospitalisations in Brazil by cause, 2003 to 2013, in the paper's age group.

    Wide: `date`, the treated series `J12_18` (pneumonia), and 25 control series. Causes with
    gaps and the total `ach_noj` are left out. Vaccination began in January 2010.

    From Bruhn et al. (2017); © Daniel Weinberger, CC BY 4.0.

    Returns
    -------
    pandas.DataFrame
        Its `attrs` hold the credit and the source.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> px.datasets.load_brazil().shape  # doctest: +SKIP
    (132, 27)
    """
    source = read_r(read_bytes(fetch(_BRAZIL)), ReadOptions(), Hints(), {})
    rows = source[source["age_group"] == 9]
    frame = (
        rows.drop(columns=["age_group", "date", "ach_noj"]).dropna(axis="columns").astype("int64")
    )
    frame.insert(0, "date", rows["date"].astype(str))
    return _credited(frame.rename(columns=str).sort_values("date"), _BRAZIL)


def load_kansas() -> pd.DataFrame:
    """Quarterly log GDP per head in the 50 US states, 1990Q1 to 2016Q1.

    Long: `state`, `quarter`, `lngdpcapita` and `treated`, which marks Kansas from its tax cut
    in 2012Q2.

    From Ben-Michael et al. (2021); MIT licence, © 2018 Elijahu Ben-Michael.

    Returns
    -------
    pandas.DataFrame
        Its `attrs` hold the credit and the source.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> px.datasets.load_kansas().shape  # doctest: +SKIP
    (5250, 4)
    """
    source = read_r(read_bytes(fetch(_KANSAS)), ReadOptions(), Hints(), {})
    quarters = zip(source["year"], source["qtr"], strict=True)
    frame = pd.DataFrame(
        {
            "state": source["state"].tolist(),
            "quarter": [f"{year:.0f}Q{quarter:.0f}" for year, quarter in quarters],
            "lngdpcapita": source["lngdpcapita"].to_numpy(dtype="float64"),
            "treated": source["treated"].to_numpy(dtype="int64"),
        }
    )
    return _credited(frame.sort_values(["state", "quarter"]), _KANSAS)


def load_florida(*, file_order: bool = False) -> pd.DataFrame:
    """Monthly homicide rates in Florida and 15 other US states, 1999 to 2014.

    Long: `state`, `month` and `homicide_rate`. Florida's "stand your ground" law took effect in
    October 2005.

    From Bonander et al. (2021); no licence is stated at the source.

    Parameters
    ----------
    file_order
        Keep Florida's rates in the file's order, some of which is out of time order. That
        reproduces the paper's printed table and is of no other use.

    Returns
    -------
    pandas.DataFrame
        Its `attrs` hold the credit and the source.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> px.datasets.load_florida().shape  # doctest: +SKIP
    (3072, 3)
    """
    source = pd.read_csv(fetch(_FLORIDA))
    months = zip(source["Year"], source["Month.code"], strict=True)
    as_stored = pd.DataFrame(
        {
            "state": source["State"],
            "month": [f"{year}-{month:02}" for year, month in months],
            "homicide_rate": source["HomicideRates"],
        }
    )
    frame = as_stored.sort_values(["state", "month"])
    if file_order:
        rates = as_stored.loc[as_stored["state"] == "Florida", "homicide_rate"]
        frame.loc[frame["state"] == "Florida", "homicide_rate"] = rates.to_numpy()
    return _credited(frame, _FLORIDA)


def _credited(frame: pd.DataFrame, file: PublishedFile) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    frame.attrs = {"credit": file.credit, "source": file.url}
    return frame
