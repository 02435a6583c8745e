import shutil
from html.parser import HTMLParser

import pytest
import vl_convert

import mse
from mse.report import cautions, page, scope
from mse.report.decision import Decision
from mse.report.page import render_page
from mse.report.run import Run
from mse.report.vega_bundle import vega_bundle
from mse.report.words import named


class Page(HTMLParser):
    def __init__(self, results):
        super().__init__()
        self.tags, self.text = [], ""
        self.html = render_page(results)
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.cdata_elem is None:
            self.text += data


@pytest.fixture(scope="module")
def shown(toy_run):
    return Page(mse.open_results(toy_run))


def test_users_words_stay_text(shown, markup):
    assert [tag for tag, _ in shown.tags].count("script") == 2
    assert '<b>"R' not in shown.html
    for words in ("bare", "late", "Survey", "Described as", "no advice"):
        assert f"{words} {markup}" in shown.text


def test_a_name_keeps_its_backticks():
    assert page._sentence(f"{named('a`b`<')} and `c`") == "<b>a`b`&lt;</b> and <code>c</code>"


def test_the_page_links_to_nothing_outside_itself(shown):
    links = [value for _, tag in shown.tags for name, value in tag.items() if name in ("src", "href")]
    places = {f"#{tag.get('id')}" for _, tag in shown.tags}
    assert links and set(links) - places == {"data:,"}


def test_the_decision_comes_first_with_failures_poor_fits_and_descriptions(shown):
    top = shown.text.partition("From all replicates")[0]
    assert "constructor gives the most catch: 10.0" in top
    assert "low and high: The chains disagree." in top and "3,600 of 4,800" in top and "ValueError: no advice" in top
    assert "Advice failed in 75% of years" in top and "Described as" in top


def test_a_best_procedure_that_sees_the_truth_is_called_a_benchmark(noisy_run):
    results = mse.open_results(noisy_run)
    results.scenario["objectives"] = ["risk1 <= 1"]
    assert "sees the true stock" in cautions.warnings(Decision(Run(results)))[0]


def test_a_users_metric_and_a_models_own_output_are_shown(shown):
    assert "A price that only the larger catch can get." in shown.text and "Misread" in shown.text


def test_a_page_too_large_shrinks_and_says_what_it_left_out(shown, results, monkeypatch):
    assert "Left out" not in shown.text
    monkeypatch.setattr(scope, "_MOST_MODELS", 3)
    monkeypatch.setattr(page, "MOST_BYTES", len(shown.html.encode()))
    smaller = render_page(results)
    assert len(smaller) < len(shown.html) and "Only 1 of 3 operating models can be chosen" in smaller


def test_what_is_cut_is_never_what_the_decision_rests_on(noisy_run):
    decision = Decision(Run(mse.open_results(noisy_run)))
    small = scope.Scope.of(decision, room=1 / 1500)
    assert len(small.procedures) < 14 and set(decision.leading) <= set(small.procedures)
    assert f"Only {len(small.procedures)} of 14 procedures can be chosen." in small.omissions()


@pytest.mark.parametrize("damage", [lambda text: text[: len(text) // 2], lambda text: text.replace("low,", "other,")])
def test_metrics_that_do_not_match_the_run_are_refused(toy_run, tmp_path, damage):
    metrics = shutil.copytree(toy_run, tmp_path / "run") / "metrics.csv"
    metrics.write_text(damage(metrics.read_text()))
    with pytest.raises(mse.InputError, match=r"metrics\.csv does not match"):
        mse.write_report(metrics.parent)


@pytest.mark.parametrize("damage", [b"", b"not gzip"])
def test_the_script_is_bundled_once_and_again_if_its_copy_is_damaged(tmp_path, monkeypatch, damage):
    scripts = iter(["first", "second"])
    monkeypatch.setenv("MSE_CACHE", str(tmp_path))
    monkeypatch.setattr(vl_convert, "javascript_bundle", lambda: next(scripts))
    assert [vega_bundle(), vega_bundle()] == ["first", "first"]
    next(tmp_path.iterdir()).write_bytes(damage)
    assert vega_bundle() == "second"
