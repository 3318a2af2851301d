import base64
import io
from html.parser import HTMLParser
from xml.etree import ElementTree

import pandas as pd
import pytest

import proxsc_fast as px
from panels import ignore_concerns
from proxsc_fast._text import number
from proxsc_fast.report.review import run_checks
from proxsc_fast.report.verdict import Finding, conclude, judge
from small_panel import N_PRE, fit_small, small_panel

pytestmark = ignore_concerns
TREATED, DONOR = "<script>$x$ & 東京</script>", '=1+1"><img src=x>'


class Page(HTMLParser):
    def __init__(self, fit, path):
        super().__init__()
        self.tags, self.text = [], ""
        fit.report(path)
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def attributes(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]


def decoded(uri):
    assert uri.startswith("data:")
    return base64.b64decode(uri.partition(",")[2]).decode()


@pytest.fixture(scope="module")
def fit():
    data = small_panel(effect=3).rename(columns={"u0": TREATED, "u1": DONOR})
    return fit_small(data, treated=TREATED, donors=[DONOR, "u2"])


@pytest.fixture(scope="module")
def page(fit, tmp_path_factory):
    return Page(fit, tmp_path_factory.mktemp("report") / "out.html")


def test_the_page_leads_with_the_calibrated_interval(fit, page):
    calibrated = px.placebo_in_space(fit, "blend").conf_int()
    order = [
        "A rise stands out",
        number(fit.att),
        " to ".join(map(number, calibrated)),
        "In percent",
        "95% intervals. Calibrated",
        " to ".join(map(number, fit.conf_int())),
        f"proxsc-fast {px.__version__}",
    ]
    assert sorted(order, key=page.text.index) == order


def test_the_page_needs_nothing_else_and_names_stay_text(page):
    assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
    assert TREATED in page.text and DONOR in page.text
    figures = [ElementTree.fromstring(decoded(image["src"])) for image in page.attributes("img")]
    assert len(figures) == 10
    assert TREATED in "".join(figures[0].itertext())


def test_tables_download_at_full_precision_and_hold_no_formula(fit, page):
    files = {link["download"]: decoded(link["href"]) for link in page.attributes("a")}
    table = pd.read_csv(io.StringIO(files["leave_one_out.csv"]))
    assert list(table["att"]) == pytest.approx(list(px.leave_one_out(fit)["att"]), rel=1e-12)
    assert table["left_out"][1] == f"'{DONOR}"
    assert files["compare.tex"].startswith(r"\begin{tabular}")
    assert files["compare.md"].startswith("| method |")


def test_a_diverged_fit_still_gets_its_page(tmp_path):
    data = small_panel(n_controls=5)
    data.loc[N_PRE:, "u1"] += 30
    data["u3"] = data["u1"] + 0.01 * data["u5"]  # no weights can lift u1's mean past its maximum
    fit = fit_small(data, donors=["u1"])
    assert fit.status == "diverged"
    text = Page(fit, tmp_path / "out.html").text
    assert "There is no estimate" in text
    assert "calibrated on placebos" not in text


def verdict(data, **options):
    found = judge(run_checks(fit_small(data, **options)._result, 0.95))
    return found, {finding.topic for finding in found.findings if finding.grade != "passed"}


def test_a_clear_effect_passes_and_no_effect_does_not():
    found, doubts = verdict(small_panel(effect=-5), method="outcome")
    assert (found.grade, found.headline) == ("passed", "A fall stands out from the placebos")
    assert not doubts
    found, doubts = verdict(small_panel(), method="outcome")
    assert "does not stand out" in found.headline
    assert "Placebos in space" in doubts


def test_a_break_before_treatment_is_a_reservation():
    data = small_panel()
    data.loc[N_PRE - 12 :, "u0"] += 5
    found, doubts = verdict(data, method="outcome")
    assert found.grade == "caution"
    assert "Placebos in time" in doubts


@pytest.mark.parametrize("grade", ["not run", "caution"])
def test_the_verdict_points_to_cautions_only_where_there_are_some(grade):
    verdict = conclude((1, 2), [Finding("Placebos in time", grade, "")], "this unit")
    found, text = verdict.grade, verdict.text
    assert (found, "caution" in text) == ("caution", grade == "caution")


def test_too_few_controls_give_no_leading_interval():
    found, _ = verdict(small_panel(effect=5, n_controls=5), method="weighting")
    assert "cannot be checked" in found.headline


def test_a_bad_path_is_refused(fit, tmp_path):
    with pytest.raises(px.ProxscError, match=r"end its name in \.html"):
        fit.report(tmp_path / "data.csv")
    with pytest.raises(px.ProxscError, match="create the folder"):
        fit.report(tmp_path / "missing" / "out.html")
    assert not list(tmp_path.iterdir())
