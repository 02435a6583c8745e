"""The page in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

import mse

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS + ["--no-sandbox"] * as_root)


@contextmanager
def opened(browser, folder, width):
    """Whatever is done with the page must raise no error and ask for nothing but the page itself."""
    address, troubles = mse.write_report(folder).resolve().as_uri(), []
    page = browser.new_page(viewport={"width": width, "height": 800})
    page.set_default_timeout(120_000)
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("request", lambda request: request.url == address or troubles.append(request.url))
    page.goto(address)
    yield drawn(page)
    drawn(page).close()
    assert troubles == []


def drawn(page):
    page.wait_for_selector("body[aria-busy=false]")
    return page


def column(page, table, number):
    cells = page.locator(f"#{table} tbody").first.locator(f"tr > :nth-child({number + 1})")
    return cells.evaluate_all("cells => cells.map(cell => cell.firstChild.textContent)")


def test_the_controls_work_and_names_stay_text(browser, toy_run, markup):
    with opened(browser, toy_run, 1200) as page:
        ssb = page.locator("#projections .chart").first
        assert page.locator(".chart:visible").count() == page.locator(".chart:visible svg").count() > 20
        assert markup in ssb.text_content() and markup in page.inner_text("#metrics")
        assert (
            page.locator("b", has_text="R&D").all_inner_texts() == page.locator("b", has_text=markup).all_inner_texts()
        )
        page.locator("#decision .mark-symbol.role-mark path").last.hover()
        assert markup in page.inner_text("#vg-tooltip-element")
        assert column(page, "metrics", 1) == ["0.800", "0.800"]
        assert column(page, "metrics", 3) == ["0.500", "<0.001"]
        assert column(page, "regret", 3) == ["best", "50%"] and column(page, "regret", 2) == ["misses", "misses"]

        page.select_option("#om", label="high")
        assert column(page, "metrics", 1) == ["0.000", "0.000"]
        assert page.locator(".model[open] summary").all_inner_texts() == ["high"]
        page.select_option("#metric", label="Advice failed")
        assert column(page, "by-model", 1) == ["0.000", "0.750"]
        page.select_option("#period", index=1)
        assert column(page, "by-model", 1) == ["0.000", "1.000"]

        page.select_option("#om", index=3)
        page.click("#picker summary")
        page.locator("#picker input[type=checkbox]").last.uncheck()
        assert column(page, "metrics", 1) == ["\N{EN DASH}"]
        assert "A Kobe plot needs" in drawn(page).inner_text("#status")
        assert "constructor" in ssb.text_content() and markup not in ssb.locator(".role-title").text_content()


@pytest.mark.parametrize("width", [375, 1200])
def test_figures_are_drawn_afresh_at_the_size_of_the_paper(browser, toy_run, width):
    with opened(browser, toy_run, width) as page:
        widths = "[...document.querySelectorAll('#projections svg')].map((svg) => svg.width.baseVal.value)"
        on_screen = page.evaluate(widths)
        page.evaluate(f"addEventListener('afterprint', () => window.printed = {widths}, {{capture: true}})")
        page.pdf(format="A4")
        # 180 mm is 680 pixels.
        assert page.evaluate("printed") == pytest.approx([680] * len(on_screen), rel=0.05)
        assert drawn(page).evaluate(widths) == on_screen


def test_many_procedures_on_a_phone(browser, noisy_run):
    with opened(browser, noisy_run, 375) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert page.inner_text("#count") == "8 of 14" and page.locator("#shapes svg").count() == 8
        page.click("#picker summary")
        page.click("#pick-all")
        page.click("#picker summary")
        page.locator("#metrics thead button", has_text="Mean catch").click()
        catches = [float(text.replace(",", "")) for text in column(page, "metrics", 2)]
        assert len(catches) == 14 and catches == sorted(catches, reverse=True)
        page.click("#picker summary")
        page.click("#pick-none")
        page.fill("#search", "RAMP")
        page.click("#pick-all")
        assert page.locator("#metrics tbody th").all_inner_texts() == ["ramp"]
        assert "hockey_stick, f_target 0.3" in drawn(page).inner_text("#shapes")
        page.click("#pick-none")
