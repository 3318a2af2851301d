"""From a panel to an estimate, its placebo checks and a plot."""

import proxsc_fast as px

fit = px.fit(
    px.example_panel(),
    unit="region",
    time="month",
    outcome="sales",
    treated="Alder",
    start="2020-01",
    donors=["Birch", "Cedar"],
    q_proxies=["Dogwood", "Elm"],
)
print(fit.summary())
print("Five years early:", px.placebo_in_time(fit, start="2015-01").conf_int())
print("Rank among the other regions: p =", px.placebo_in_space(fit).p_value)
fit.plot().figure.savefig("trajectory.png")
