"""Made-up panels for the blend's tests."""

from proxsc_fast.inference.calibration import CalibratedEstimate


def factor_panel(rng, n_controls, periods):
    """A treated unit and its controls: two wandering factors, units of unequal size, no effect."""
    factors = rng.normal(size=(periods, 2)).cumsum(0)
    panel = factors @ rng.uniform(size=(2, n_controls + 1))
    panel += rng.normal(size=panel.shape)
    panel *= rng.lognormal(0, 0.5, n_controls + 1)
    return panel[:, 0], panel[:, 1:]


def half_width(fit, level=0.9):
    return (
        fit.scale * fit.widening * CalibratedEstimate.of(0, fit.placebos.errors).conf_int(level)[1]
    )
