"""Options and calls, as an R user must type them."""

import pytest

from proxsc_fast.messages import in_python, option, remedy, spelled
from proxsc_fast.messages.spelling import position
from proxsc_rbridge._r_package.language import R


@pytest.mark.parametrize(
    ("text", "in_r"),
    [
        (remedy(drop_incomplete=True, scale=None), "drop_incomplete = TRUE, scale = NULL"),
        (remedy(read={"missing": [-99, 'n"d']}), r'read = list(missing = c(-99, "n\"d"))'),
        (option(where={"age group": 3, "in": 1}), 'where = list("age group" = 3, "in" = 1)'),
        (in_python("px.fit_many"), "proxsc_many"),
        (in_python("px.load_study"), "load_study"),
        (
            f"{in_python('fit.balance')}, not fit.csv or x=True",
            "fit$balance, not fit.csv or x=True",
        ),
        (position(0), "1"),
    ],
)
def test_a_message_is_spelled_for_r(text, in_r):
    assert spelled(text, R) == in_r
