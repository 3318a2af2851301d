import io

import numpy as np
import pytest

import proxsc_fast as px


@pytest.fixture(scope="module")
def study():
    return px.monte_carlo("small_t", [80, 100], [2, 3], 60, ["correct.DR", "mis.h", "OLS"])


def panel(figure, title):
    [ax] = [ax for ax in figure.axes if ax.get_title() == title]
    return ax


@pytest.mark.parametrize(("kind", "aim"), [("coverage", 0.95), ("se-over-sd", 1)])
def test_points_are_the_summarys(study, kind, aim):
    ax = panel(study.plot(kind, ["OLS", "correct.DR"]), "T = 80, K = 3")
    rows = study.summary().query("T == 80 and K == 3").set_index("method")
    points, reference = ax.lines
    expected = rows.loc[["OLS", "correct.DR"], kind.replace("-", "_")]
    np.testing.assert_array_equal(points.get_xdata(), expected)
    assert reference.get_xdata()[0] == aim
    assert [text.get_text() for text in ax.texts] == [f" {rows.failed['correct.DR']:.0%}"]


def test_boxes_span_the_quartiles_of_the_converged_fits(study):
    ax = panel(study.plot(), "T = 100, K = 2")
    draws = study.draws.query("T == 100 and K == 2 and status == 'converged'")
    for box, method in zip(ax.patches, study.methods, strict=True):
        quartiles = draws.att[draws.method == method].quantile([0.25, 0.75])
        np.testing.assert_allclose([box.get_x(), box.get_x() + box.get_width()], quartiles)
    assert ax.lines[0].get_xdata()[0] == 2


@pytest.mark.parametrize("kind", ["estimates", "coverage", "se-over-sd"])
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::proxsc_fast.ProxscWarning")
def test_a_study_in_which_every_fit_fails_is_still_drawn(kind):
    def design(rng):
        return px.SimulatedPanel(np.full(20, np.nan), *rng.random((2, 20)), 10, 0)

    figure = px.monte_carlo(design, replications=2).plot(kind)
    figure.savefig(io.BytesIO(), dpi=30)
    assert [text.get_text() for text in figure.axes[0].texts] == [" 100%"]


def test_unknown_choices_are_named(study):
    with pytest.raises(px.SpecificationError, match=r"kind=.*'coverage'"):
        study.plot("covrage")
    with pytest.raises(px.SpecificationError, match="methods="):
        study.plot(methods="dr")
