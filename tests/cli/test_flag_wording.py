"""The library's messages, as a user of the shell must type them."""

import ast
from pathlib import Path

import pytest

from proxsc_fast.cli import wording
from proxsc_fast.cli.wording import in_shell_words, shell_summary


@pytest.mark.parametrize(
    ("python", "shell"),
    [
        ("Give drop_incomplete=True (--drop-incomplete).", "Give --drop-incomplete."),
        ('Use read={"missing": [-99, "}"]} (--missing -99 }).', "Use --missing -99 }."),
        ("""exclude=["All (net]"] (--exclude 'All (net]').""", "--exclude 'All (net]'."),
        ("start (--start): too early", "--start: too early"),
        ("Try ridge=0.001, or method='outcome'.", "Try --ridge 0.001, or --method outcome."),
        ("Add intercept=False and scale=None.", "Add --no-intercept and --scale none."),
        ("Give calibration='periods', or q_proxies.", "Give --bands periods, or --q-proxies."),
        ('So:\n  proxsc fit a --where end=1\n  px.fit("a")', "So:\n  proxsc fit a --where end=1"),
    ],
)
def test_a_message_is_spelled_for_the_shell(python, shell):
    assert in_shell_words(python) == shell


def test_the_users_own_text_is_left_alone():
    text = "The unit's name 'ridge=1' or 'a (--b)' is not in old/q_proxies or post_start.csv."
    assert in_shell_words(text) == text


def test_an_option_that_is_split_over_lines_is_found():
    summary = 'Title\n\nWarnings\n- Give read={"rows_in_order":\n  True} (--rows-\n  in-order).'
    assert shell_summary(summary) == "Title\n\nWarnings\n- Give --rows-in-order."


def test_a_quoted_name_stays_on_one_line():
    for length in range(50, 80):
        summary = f"""- {"x" * length} exclude=["New\n  York"] (--exclude 'New York')"""
        assert "'New York'" in shell_summary(summary)


@pytest.mark.parametrize(
    "lead", ["Status", "The fit's status is", "The fit ended as", "It ends as", "This fit is"]
)
def test_a_status_is_not_taken_for_the_option_of_its_name(lead):
    said = in_shell_words(f"{lead} max_iterations: not final. Raise max_iterations.")
    assert said == f"{lead} max_iterations: not final. Raise --max-iterations."


def test_every_respelled_phrase_is_still_in_the_librarys_source():
    own = Path(wording.__file__)
    trees = (ast.parse(path.read_bytes()) for path in own.parents[1].rglob("*.py") if path != own)
    texts = []
    for tree in trees:
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
        texts += [str(node.value) for node in constants if node not in docstrings]
    assert [key for key in wording._PHRASES if not any(key in text for text in texts)] == []
