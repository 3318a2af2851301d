"""Designs that draw many replications in one call."""

import functools

import pandas as pd
import pytest

import proxsc_fast as px
from warned import warned

same = functools.partial(pd.testing.assert_frame_equal, check_exact=True)
run = functools.partial(px.monte_carlo, T=60, replications=40, n_jobs=1)


def plain(rng, T, fails=0.0):
    if rng.random() < fails:
        raise ArithmeticError("no panel today")
    y, w, z = rng.normal(size=T) + 0.3 * rng.normal(size=(3, T))
    return px.SimulatedPanel(y, w, z, T // 2 + rng.integers(2), 0)


class Bulk:
    def __init__(self, catches=True):
        self.catches, self.single_calls = catches, 0

    def __call__(self, rng, **cell):
        self.single_calls += 1
        return plain(rng, **cell)

    def draw_many(self, generators, cell):
        for rng in generators:
            try:
                yield plain(rng, **cell)
            except ArithmeticError as error:
                if not self.catches:
                    raise
                yield error


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("chunk_size", [1, 7, None])
def test_drawing_many_gives_the_draws_of_single_calls(chunk_size):
    design = Bulk()
    same(run(design, chunk_size=chunk_size).draws, run(plain).draws)
    assert design.single_calls == 1


@pytest.mark.parametrize("catches", [True, False])
@pytest.mark.parametrize("chunk_size", [1, 7, None])
def test_a_failed_draw_spoils_only_its_replication(catches, chunk_size):
    studies = []
    for design in (Bulk(catches), plain):
        with warned("invalid_fits") as found:
            studies.append(run(design, grid={"fails": 0.1}, chunk_size=chunk_size))
        assert "no panel today" in found[0].facts["error"]
    same(studies[0].draws, studies[1].draws)


def test_drawing_many_from_one_stream_is_reported():
    design = Bulk()
    design.draw_many = lambda generators, cell: [plain(generators[0], **cell) for _ in generators]
    with warned("design_not_repeatable"):
        run(design)


def test_an_interrupt_while_drawing_many_ends_the_study():
    def interrupted(generators, cell):
        if len(generators) > 2:
            raise KeyboardInterrupt
        return [plain(rng, **cell) for rng in generators]

    design = Bulk()
    design.draw_many = interrupted
    with pytest.raises(KeyboardInterrupt):
        run(design)
