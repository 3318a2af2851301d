"""Names that statistical offices and spreadsheets give to groups of units."""

import re
from collections.abc import Sequence

_SIDE = r"(?:(?:north|south|east|west)(?:ern)? ?|central |middle |latin |sub saharan |other )"
_LAND = r"(?:africa|asia|europe|americas?|oceania|caribbean|pacific|baltics|middle east)"
_AREA = rf"(?:the )?{_SIDE}*(?:and {_SIDE}+)?{_LAND}"
_GROUP = re.compile(
    # Continents and their parts.
    rf"(?!(?:south africa|america|pacific)$){_AREA}(?: (?:and )?{_AREA})*"
    rf"(?: (?:eastern|western) and \w+| afghanistan and pakistan| excl.*)?"
    # Groups of countries.
    r"|(?:arab |rest of (?:the )?)?world(?: excl.*)?|.*\b(?:high|middle|low) income(?: .*)?"
    r"|.+ (?:countries|economies|developed regions)(?: .*)?"
    r"|.+ (?:demographic dividend|affected situations)"
    r"|(?:.+ )?small (?:island developing )?states|ida (?:blend|only)|ibrd only"
    r"|(?:european union|euro ?(?:area|zone)|(?:non )?oecd|opec|asean|brics|efta)(?: .*)?"
    r"|(?:eu ?(?:15|2[578])|ea ?(?:1[1-9]|2[01]))(?: \d{4})?|g ?(?:7|20)"
    r"|owid (?:wrl|afr|asi|eur|eu27|nam|sam|oce|hic|umc|lmc|lic)"
    # A spreadsheet's margins.
    r"|(?:.+ )?(?:(?:sub)?totals?|totaal|totale|(?:ins)?gesamt|summe|average)"
    r"|(?:sub)?total (?:of|for|all|region) .+|all (?:\w+ )?(?:stores|regions|states|markets|units)"
)
# These name groups only beside the names that follow them.
_GROUPS_AMONG = {
    re.compile(
        r"(?:united states(?: of america)?|u ?s ?a?|(?:north|south|mid|far) ?(?:east|west)|south"
        r"|west|new england|(?:mid|middle|south) atlantic|(?:east|west) (?:north|south) central"
        r"|(?:rocky )?mountain|pacific|great lakes|plains)(?: census)?(?: region| division)?"
    ): "alabama arizona california colorado florida illinois iowa kansas massachusetts michigan "
    "nevada ohio oregon pennsylvania texas utah vermont wisconsin fl ks nj nv ny oh tx ut wi",
    re.compile(r"eu|e?ea ?\d*(?: \d{4})?"): "be bg cz dk fi fr hu lu lv",
    # The World Bank's codes.
    re.compile(
        "af[ew]|arb|ceb|css|ea[prs]|ec[as]|emu|euu|fcs|h[ip]c|ib[dt]|id[abx]|lac|lcn|l[dim]c|lmy"
        "|lte|mea|mic|mna|nac|oed|oss|pre|ps[st]|sas|ss[aft]|te[ac]|t[ls]a|tmn|tss|umc|wld"
    ): "aus bra chn deu esp gbr idn ita jpn mex nga usa zaf",
}
_HINT = re.compile(
    r"\b(?:totals?|overall|aggregate|avg|mean|sum|all|national|nationwide|world|eu)\b"
)
_FEWEST_MEMBERS = 4


def group_names(names: Sequence[str]) -> list[int]:
    """The places of names that only a group would have, if enough other units are left."""
    texts = [_words(name) for name in names]
    patterns = [_GROUP]
    patterns += [p for p, among in _GROUPS_AMONG.items() if len(set(among.split()) & {*texts}) > 1]
    is_group = [any(pattern.fullmatch(text) for pattern in patterns) for text in texts]
    if not any(is_group) or is_group.count(False) < max(_FEWEST_MEMBERS, len(names) / 3):
        return []
    # G7 beside G6 is just a code.
    stems = [text.rstrip("0123456789") for text in texts]
    ordinary = {stem for stem, group in zip(stems, is_group, strict=True) if not group}
    return [i for i, stem in enumerate(stems) if stem not in ordinary]


def hinting_names(names: Sequence[str]) -> list[int]:
    """The places of names that a group may have, but also a firm or a town."""
    return [i for i, name in enumerate(names) if _HINT.search(_words(name))]


def _words(name: str) -> str:
    """Lower-case words, without a remark in brackets such as (WHO), unless that is (total)."""
    name = re.sub(r"\s\((?!total)[^()]*\)$", "", name[:100].lower()).replace("&", " and ")
    return " ".join(re.findall(r"[^\W_]+", name))
