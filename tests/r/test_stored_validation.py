"""A validation that was stored with 91a9692 opens whole."""

import json
import pickle
from pathlib import Path

import pytest

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.slow  # the pickle holds a frame of pandas 3, which the oldest pandas cannot open
def test_a_stored_validation_gives_what_it_gave():
    validation = pickle.loads((STORED / "validation-1.pickle").read_bytes())
    expected = json.loads((STORED / "validation-1.json").read_text())
    assert validation.to_dict() == expected
    assert all(row["quantity"] in str(validation) for row in expected["table"])
