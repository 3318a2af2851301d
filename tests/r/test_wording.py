"""Python's messages, as an R user must type them."""

import pytest

from proxsc_rbridge._r_package.wording import in_r_words


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("Give drop_incomplete=True (--drop-incomplete).", "Give drop_incomplete=TRUE."),
        (
            'read={"missing": [-99, "n.d."]} (--missing -99 n.d.)',
            'read=list(missing = c(-99, "n.d."))',
        ),
        ("""exclude=["All (net]"] (--exclude 'All (net]').""", 'exclude=c("All (net]").'),
        ('where={"age group": 3} keeps one', 'where=list("age group" = 3) keeps one'),
        ("Use px.fit_many, or px.load_study.", "Use proxsc_many, or load_study."),
        (
            "see fit.balance, not 'fit.csv' or a/fit.csv",
            "see fit$balance, not 'fit.csv' or a/fit.csv",
        ),
        (
            "So:\n  px.fit(data, a=[1])\n  proxsc(data, a = c(1))  # in R",
            "So:\n  proxsc(data, a = c(1))",
        ),
        (
            'So:\n  proxsc fit a.csv --x 1\n  px.fit("a.csv", x=[1])',
            'So:\n  proxsc("a.csv", x=c(1))',
        ),
        (
            "'None' has no value, and x=[ is not closed",
            "'None' has no value, and x=[ is not closed",
        ),
    ],
)
def test_a_message_is_spelled_for_r(python, r):
    assert in_r_words(python) == r
