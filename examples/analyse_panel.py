"""From a panel to an estimate, its checks and a plot: by the blend, then with named donors."""

import proxsc_fast as px

panel = px.example_panel()
study = {"unit": "region", "time": "month", "outcome": "sales"}
study |= {"treated": "Alder", "start": "2020-01"}

fit = px.fit(panel, **study)
print(fit.summary())
print("\nA placebo five years early:", px.placebo_in_time(fit, start="2015-01").conf_int())
print(px.compare(fit)[["method", "att"]], end="\n\n")
fit.plot().figure.savefig("trajectory.png")

with_donors = px.fit(panel, **study, donors=["Birch", "Cedar"], q_proxies=["Dogwood", "Elm"])
print(with_donors.summary())
