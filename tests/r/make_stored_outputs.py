"""Write stored_outputs.csv: R's numbers for generated cases, so that parity is tested without R.

Run from the folder tests: python -m r.make_stored_outputs
"""

from pathlib import Path

import pandas as pd

from proxsc_rbridge._request import ask_r, scope_of
from proxsc_rbridge._rows import AT_ESTIMATE, OPTIMISER
from proxsc_rbridge._session import call
from r.specifications import generated_fits, is_well_conditioned

PATH = Path(__file__).with_name("stored_outputs.csv")


def r_outputs(fit):
    """The estimate and objective are from R's own optimiser; the rest is R's at our estimate."""
    answers = ask_r(scope_of(fit._result), (AT_ESTIMATE, OPTIMISER))
    found, at = answers[OPTIMISER], answers[AT_ESTIMATE]
    norms = {name: (at[name] ** 2).sum() ** 0.5 for name in ("moments", "jacobian", "covariance")}
    return {
        "att": float(found["att"]),
        "objective": float(found["objective"]),
        "bandwidth": float(at["bandwidth"]),
        "std_error": float(at["std_error"]),
        **{f"{name}_norm": norm for name, norm in norms.items()},
    }


if __name__ == "__main__":
    fits = ((number, fit) for number, fit in generated_fits(range(108)) if is_well_conditioned(fit))
    table = pd.DataFrame({"case": number} | r_outputs(fit) for number, fit in fits)
    versions = ", ".join(f"{name} {version}" for name, version in call("versions").items())
    PATH.write_text(f"# {versions}\n" + table.to_csv(index=False, float_format="%.13g"))
