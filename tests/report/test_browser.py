"""The page in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.report.specs import IMAGE, SCRIPT, hostile, tangled
from traitlattice._report.report import report

BROWSERS = ("chromium", "chromium-browser", "google-chrome")

# What reaches past the screen, outside the frames that drawings may scroll in.
OVERHANGING = """() => [...document.querySelectorAll("main *")]
    .filter(e => !e.closest(".scroll svg, .preview"))
    .filter(e => e.getBoundingClientRect().right > innerWidth)
    .map(e => e.outerHTML.slice(0, 80))"""
# Names that do not fit their boxes, or their drawing.
CLIPPED = """() => [...document.querySelectorAll(".scroll text")].filter(text => {
    const frame = text.closest("g")?.querySelector("rect") ?? text.ownerSVGElement;
    const [inner, outer] = [text, frame].map(e => e.getBoundingClientRect());
    return inner.left < outer.left - 1 || inner.right > outer.right + 1;
}).map(text => text.textContent)"""
# Pieces of text that are printed over each other.
OVERPRINTED = """() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), boxes = [];
    for (let text; (text = walker.nextNode()); ) {
        const skipped = text.parentElement.closest("sub, sup, .scroll, .preview");
        if (skipped || !text.data.trim()) continue;
        const range = document.createRange();
        range.selectNode(text);
        for (const box of range.getClientRects()) boxes.push([box, text.data]);
    }
    const overlap = (a, b, start, end) => Math.min(a[end], b[end]) - Math.max(a[start], b[start]);
    return boxes.flatMap(([a, one], place) => boxes.slice(0, place)
        .filter(([b, other]) => one !== other
            && overlap(a, b, "left", "right") > 1 && overlap(a, b, "top", "bottom") > 5)
        .map(([, other]) => [one, other]));
}"""


def test_the_page_loads_nothing_fits_a_phone_and_keeps_labels_as_text(examples, tmp_path):
    chromium = next(filter(None, map(shutil.which, BROWSERS)), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH.")
    specs = [examples / "nyc_routes" / "spec.json", tangled(30, 0.1), hostile()]
    files = [tmp_path / f"{number}.html" for number in range(len(specs))]
    for spec, limit, file in zip(specs, (60, 0, 60), files, strict=True):
        report(spec, rounds=200, seeds=2, time_limit=limit, jobs=1).save(file)

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on(
            "console", lambda message: complaints.append(message.text)
        )  # such as a blocked load
        for file in files:
            page.goto(file.as_uri())
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            for width in (320, 700, 1280):
                page.set_viewport_size({"width": width, "height": 800})
                assert page.evaluate("document.documentElement.scrollWidth") == width
                assert page.evaluate(OVERHANGING) == []
                assert page.evaluate(CLIPPED) == []
                assert page.evaluate(OVERPRINTED) == []
            assert page.locator("h2").first.evaluate("e => e.parentElement.id") == "verdict"

        assert requests == [file.as_uri() for file in files]
        assert complaints == []
        assert page.title().startswith(SCRIPT)
        assert page.locator("script, img").count() == 0
        text = page.inner_text("main")
        assert SCRIPT in text
        assert IMAGE in text
        assert "\u202e" not in page.content()
