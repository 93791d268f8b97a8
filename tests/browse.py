"""Opens a page in headless Chromium and prints, as JSON, what a reader would see in it.

    browse.py PAGE

The tests in report.rs judge the result.
"""

import json
import shutil
import sys
from pathlib import Path
from typing import Any

from playwright.sync_api import Locator, Page, sync_playwright

# The labels that reach outside their drawing or lie on another.
MISPLACED_LABELS = """svg => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].filter(text => text.textContent.trim());
    const boxes = labels.map(label => label.getBoundingClientRect());
    const outside = a => a.left < frame.left - 1 || a.right > frame.right + 1
        || a.top < frame.top - 1 || a.bottom > frame.bottom + 1;
    const collide = (a, b) => a !== b && a.left + 2 < b.right && b.left + 2 < a.right
        && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
    return labels.filter((_, i) => outside(boxes[i]) || boxes.some(b => collide(boxes[i], b)))
        .map(label => label.textContent.trim());
}"""

# The colour of each line in the legend, by the label that follows it.
LEGEND_COLOURS = """svg => Object.fromEntries([...svg.querySelectorAll("polyline + text")].map(
    label => [label.textContent.trim(), label.previousElementSibling.getAttribute("stroke")]))"""


def describe(page: Page, figure: Locator) -> dict[str, Any]:
    """One figure, with the pointer at its centre."""
    drawing = figure.locator("svg")
    drawing.hover()
    readout = figure.locator(".readout")
    seen = {
        "box": drawing.bounding_box(),
        "labels": [
            text.strip() for text in drawing.locator("text").all_text_contents()
        ],
        "misplaced": drawing.evaluate(MISPLACED_LABELS),
        "lines": drawing.locator("polyline").count(),
        "images": drawing.locator("image").count(),
        "readout": readout.inner_text().splitlines() if readout.is_visible() else [],
        "numbers": figure.locator("figcaption code").inner_text(),
        "colours": drawing.evaluate(LEGEND_COLOURS),
    }
    page.mouse.move(0, 0)
    return seen


def saved(page: Page) -> str:
    """The file that the first figure's button gives."""
    with page.expect_download() as download:
        page.locator("figure button").first.click()
    return Path(download.value.path()).read_text()


def browse(path: Path) -> dict[str, Any]:
    """Everything that the page shows, logs and asks for."""
    errors: list[str] = []
    requests: list[str] = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True)
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        figures = page.locator("figure").all()
        return {
            "title": page.title(),
            "text": page.inner_text("body"),
            "scripts": page.locator("script").count(),
            "figures": {
                f.get_attribute("data-name"): describe(page, f) for f in figures
            },
            "links": page.locator("a").count(),
            "saved": saved(page),
            "too_wide": page.evaluate(
                "document.documentElement.scrollWidth > innerWidth"
            ),
            "printed_bytes": len(page.pdf()),
            "errors": errors,
            "requests": [url for url in requests if url != path.as_uri()],
        }


if __name__ == "__main__":
    print(json.dumps(browse(Path(sys.argv[1]).resolve())))
