"""Options and calls, as a user of the shell must type them."""

import shlex

import pytest

from proxsc_fast.cli import build_parser
from proxsc_fast.cli.flags import keywords
from proxsc_fast.cli.quoting import for_cmd, for_powershell
from proxsc_fast.cli.shell import Shell
from proxsc_fast.errors import DataError
from proxsc_fast.messages import option, remedy, spelled
from proxsc_fast.messages.spelling import offered, speaking, wrapped


def parsed(words):
    return build_parser(["fit"]).parse_args(["fit", *words])


@pytest.mark.parametrize(
    "values",
    [
        {"drop_incomplete": True, "intercept": False, "scale": None, "ridge": 0.001},
        {"exclude": ["All (net]", "the town's $area"], "method": "outcome"},
        {"outcome": "-y", "donors": ["12"], "q_proxies": 2},
        {"treated": {"New York": "2012", "b": "2013"}, "where": {"age group": ["5+", "0 to 4"]}},
        {"read": {"missing": ["-99", "n.d."], "sep": ";", "dayfirst": False}},
    ],
)
def test_a_remedy_that_is_pasted_sets_its_options(values):
    found = keywords(parsed(["a.csv", *shlex.split(spelled(remedy(**values), Shell()))]), "fit")
    assert {name: found[name] for name in values} == values


def test_only_placeholders_are_spelled():
    own = "'ridge=1' is not in old/q_proxies"
    text = f"{own}: {option('q_proxies')}, {option(calibration='periods')}"
    assert spelled(text, Shell()) == f"{own}: --q-proxies, --bands periods"


def test_no_line_ends_within_a_remedy():
    with speaking(Shell()):
        for length in range(50, 86):
            text = wrapped(f"{'x' * length} {remedy(exclude=['New York'])}")
            assert "--exclude 'New York'" in text


def test_an_offered_call_keeps_the_flags_that_it_does_not_speak_for():
    options = {"treated": None, "treatment": "policy", "read": {"sep": ";", "sheet": None}}
    error = DataError(offered({"function": "fit", "path": "-a b.csv", "options": options}))
    assert error.remedy == {"treatment": "policy", "read": {"sep": ";"}}
    typed = ["--json", "a.csv", "--treated", "x", "--she=2", "--h", "poly:2", "--no-intercept"]
    line = spelled(error.text, Shell(typed, vars(parsed(typed)))).splitlines()[-1]
    expected = "proxsc fit './-a b.csv' --treatment policy --sep ';' --json --h poly:2"
    assert line.strip() == f"{expected} --no-intercept"


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        (r"C:\data\a.csv", r"C:\data\a.csv", r"C:\data\a.csv"),
        ("", '""', "''"),
        ("a,b", '"a,b"', "'a,b'"),
        ("Côte d'Ivoire & $x", '"Côte d\'Ivoire & $x"', "'Côte d''Ivoire & $x'"),
        ('5" a\\', '"5"" a\\\\"', "'5\" a\\'"),
        ("%d%m", '^"%^d%^m^"', "'%d%m'"),
    ],
)
def test_windows_has_its_own_quotes(word, cmd, powershell):
    assert (for_cmd(word), for_powershell(word)) == (cmd, powershell)
