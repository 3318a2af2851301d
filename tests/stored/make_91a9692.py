"""How results-2, validation-1 and calibrated-2 were made, with 91a9692. Never run it again."""

import json
import lzma
import pickle
import warnings
from pathlib import Path

import proxsc_fast as px
from proxsc_fast.io.plain import plain
from proxsc_rbridge import cross_validate

warnings.simplefilter("ignore")
HERE = Path(__file__).parent
panel = px.example_panel()
panel = panel[panel.region.isin(sorted(set(panel.region))[:12])]
panel = panel[panel.month.between("2018-01", "2020-06")].copy()
columns = {"unit": "region", "time": "month", "outcome": "sales"}
study = {**columns, "treated": "Alder", "start": "2020-01"}
flat = panel.assign(sales=panel.sales.mask((panel.region == "Fir") & (panel.month < "2020"), 50))
few = panel[panel.region < "E"]

fits = {name: px.fit(panel, **study, method=name) for name in ("did", "sdid", "abadie", "dr")}
fits |= {
    "blend": px.fit(flat, treated="Alder", start="2020-01", outcome="sales"),
    "in_time": px.fit(few, **study, end="2020-02"),
    "weighting": px.fit(panel, **study, method="weighting"),
    "simplex": px.fit(panel, **study, method="outcome", intercept=False, simplex=True),
}
placebos = {
    "donors": px.placebo_in_space(fits["dr"]),
    "blend": px.placebo_in_space(fits["dr"], "blend"),
    "own": px.placebo_in_space(fits["sdid"]),
}
starts = {"Alder": "2020-01", "Birch": "2020-01", "Cedar": "2020-03"}
many = {
    "abadie": px.fit_many(panel, **columns, treated=starts, method="abadie"),
    "pooled": px.fit_many(flat, **columns, treated=starts, pool=True),
}
power = px.power(panel, **columns, end="2019-12", duration=3, candidates="all", method="abadie")
estimates = {
    "total": fits["blend"].cumulative_effect(),
    "ratio": fits["blend"].relative_effect(),
}
simulated = px.monte_carlo(
    "small_t",
    T=80,
    replications=8,
    methods=["blend", "did", "sdid", "correct.DR"],
    checkpoint=HERE.parent / "simulation" / "stored" / "calibrated-2.jsonl",
)
simulated.draws.to_csv(HERE.parent / "simulation" / "stored" / "calibrated-2.csv", index=False)
drawn = px.draw_panel("just_identified", T=100, K=2)
validation = cross_validate(px.fit_arrays(drawn.y, drawn.w, drawn.z, drawn.n_pre))
try:
    px.fit(panel, **study | {"treated": ["Alder", "Birch"]})
except px.ProxscError as caught:
    error = caught

objects = {
    "fits": fits,
    "placebos": placebos,
    "many": many,
    "power": power,
    "estimates": estimates,
    "study": px.load_study(HERE.parent / "simulation" / "stored" / "calibrated-2.jsonl"),
    "summary": fits["blend"].summary(),
    "specification": fits["dr"].specification,
    "read": px.ReadOptions(sep=";", genuine=[9999]),
    "j_test": fits["dr"].j_test(),
    "error": error,
    "functions": [px.fit, px.fit_many, px.power, px.placebo_in_space, px.write_table],
}
numbers = {
    "fits": {name: fit.to_dict() for name, fit in fits.items()},
    "placebos": {
        name: {"p_value": p.p_value, "conf_int": p.conf_int(0.8), "rule": p.rule}
        | {"table": p.table.to_dict("records"), "gaps": p.gaps["scaled_gap"].tolist()[::7]}
        for name, p in placebos.items()
    },
    "many": {name: result.to_dict() for name, result in many.items()},
    "power": power.to_dict(),
    "estimates": {
        name: [e.value, e.std_error, e.p_value, *e.conf_int(0.8)] for name, e in estimates.items()
    },
    "study": simulated.summary().to_dict("records"),
}
(HERE / "results-2.pickle.xz").write_bytes(lzma.compress(pickle.dumps(objects, 4)))
(HERE / "results-2.json").write_text(json.dumps(plain(numbers)) + "\n")
(HERE / "validation-1.pickle").write_bytes(pickle.dumps(validation, 4))
(HERE / "validation-1.json").write_text(json.dumps(validation.to_dict()) + "\n")
