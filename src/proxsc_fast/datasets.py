"""Public data: the three studies of Qiu et al., and those of the manual's tutorials.

They belong to others and are not part of this package. Each is read from the folder named by
the environment variable PROXSC_DATA, or else downloaded once, checked and cached.
"""

import pandas as pd

from proxsc_fast.io.downloads import PublishedFile, fetch
from proxsc_fast.io.formats.r_files import read_r
from proxsc_fast.io.options import ReadOptions
from proxsc_fast.io.source import read_bytes
from proxsc_fast.io.table import Hints

__all__ = [
    "load_brazil",
    "load_democracy",
    "load_florida",
    "load_geo_test",
    "load_kansas",
    "load_prop99",
]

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
_PROP99 = PublishedFile(
    repository="jgreathouse9/mlsynth",
    commit="edb24cc3850e998314d4f658352be573257b81b2",
    path="basedata/smoking_data.csv",
    sha256="6e73bc3448bae5c3cc0c1352cba4ac64c8ff09f0f94fa65dbb6b725277fd622e",
    credit="Abadie, Diamond and Hainmueller (2010), by way of mlsynth; "
    "no licence is stated for the data",
    saved_as="prop99.csv",
    n_columns=3,
)
_GEO_TEST = PublishedFile(
    repository="google/matched_markets",
    commit="5e3cd95",
    path="matched_markets/csv/example_data_for_post_analysis.csv",
    sha256="286d4eba7ce2e67a0bdce14f6edeb522d8fb82053c8b63a49b66a13883e763ca",
    credit="The example of Google's matched_markets; Apache 2.0 licence",
    saved_as="geo_test.csv",
)
_DEMOCRACY = PublishedFile(
    repository="insongkim/PanelMatch",
    commit="20b1fb5",
    path="data/dem.rda",
    sha256="386e83c1ccb9dea8fb4fcbf50f40f4c757394715e1a7e9e3f37b92034a7178f5",
    credit="Acemoglu, Naidu, Restrepo and Robinson (2019), by way of the R package PanelMatch",
    saved_as="democracy.rda",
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
    source = _read_rda(_BRAZIL)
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
    source = _read_rda(_KANSAS)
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


def load_prop99() -> pd.DataFrame:
    """Yearly cigarette sales in California and 38 other US states, 1970 to 2000.

    Long: `state`, `year` and `cigsale`, in packs a head. California's Proposition 99 took effect
    in 1989.

    From Abadie, Diamond and Hainmueller (2010); no licence is stated for the data.

    Returns
    -------
    pandas.DataFrame
        Its `attrs` hold the credit and the source.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> px.datasets.load_prop99().shape  # doctest: +SKIP
    (1209, 3)
    """
    return _credited(pd.read_csv(fetch(_PROP99), usecols=range(3)), _PROP99)


def load_geo_test() -> pd.DataFrame:
    """A test of advertising in 100 markets, by day from 2015-01-05 to 2015-04-07, as published.

    Long: `date`, `geo`, `response`, `cost` and `assignment`. Group 1 had the advertising from
    2015-02-16 to 2015-03-15, and group 2 had none. Some rows are absent.

    The example of Google's matched_markets; Apache 2.0 licence.

    Returns
    -------
    pandas.DataFrame
        Its `attrs` hold the credit and the source.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> px.datasets.load_geo_test().shape  # doctest: +SKIP
    (9225, 5)
    """
    return _credited(pd.read_csv(fetch(_GEO_TEST)), _GEO_TEST)


def load_democracy() -> pd.DataFrame:
    """Democracy and income in 184 countries, 1960 to 2010, as published.

    Long: the country's number `wbcode2`, `year`, `dem` (1 for a democracy), `y` (100 times the
    logarithm of GDP a head) and `tradewb`. The last three have gaps.

    From Acemoglu, Naidu, Restrepo and Robinson (2019), by way of the R package PanelMatch.

    Returns
    -------
    pandas.DataFrame
        Its `attrs` hold the credit and the source.

    Examples
    --------
    >>> import proxsc_fast as px
    >>> px.datasets.load_democracy().shape  # doctest: +SKIP
    (9384, 5)
    """
    return _credited(_read_rda(_DEMOCRACY).rename(columns=str), _DEMOCRACY)


def _read_rda(file: PublishedFile) -> pd.DataFrame:
    return read_r(read_bytes(fetch(file)), ReadOptions(), Hints(), {})


def _credited(frame: pd.DataFrame, file: PublishedFile) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    frame.attrs = {"credit": file.credit, "source": file.url}
    return frame
