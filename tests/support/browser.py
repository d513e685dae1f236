"""Opens a page in Chromium, and lists what a reader would find wrong with it."""

import base64
import os
import shutil
from contextlib import contextmanager

import pytest

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
WIDTHS = 1280, 375
SMALLEST_TEXT_PX = 8

PAGE = """() => {
  const faults = [], page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push(`the page is ${page.scrollWidth} wide`);
  for (const image of document.images)
    if (!image.complete || !image.naturalWidth) faults.push(`no picture: ${image.alt}`);
  for (const cell of document.querySelectorAll("td, th, p, h1, h2, h3, figcaption")) {
    if (cell.scrollWidth > cell.clientWidth + 1) faults.push(`cut off: ${cell.textContent}`);
    if (parseFloat(getComputedStyle(cell).fontSize) < 12) faults.push(`tiny: ${cell.textContent}`);
  }
  return faults;
}"""

# A label is a group of outlines after a comment with its text. Slanted ones are turned boxes, which
# are apart if they are so along a side of either.
PLOT = """() => {
  const frame = document.querySelector("svg").getBoundingClientRect(), faults = [];
  const labels = [...document.querySelectorAll("g[id^=text_] > g[transform]")].map(group => {
    const {x, y, width, height} = group.getBBox(), matrix = group.getScreenCTM();
    const corners = [[x, y], [x + width, y], [x + width, y + height], [x, y + height]];
    let note = group.previousSibling;
    while (note && note.nodeType != Node.COMMENT_NODE) note = note.previousSibling;
    const placed = corners.map(p => new DOMPoint(...p).matrixTransform(matrix));
    return {text: note?.data.trim(), corners: placed};
  });
  const apart = (a, b) => [0, 1].some(side => {
    const [p, q] = a.corners.slice(side), size = Math.hypot(q.x - p.x, q.y - p.y);
    const along = label => label.corners.map(c => (c.x * (q.x - p.x) + c.y * (q.y - p.y)) / size);
    const before = (one, other) => Math.max(...along(one)) <= Math.min(...along(other));
    return !size || before(a, b) || before(b, a);
  });
  labels.forEach((a, index) => {
    const out = c => c.x < frame.left || c.x > frame.right || c.y < frame.top || c.y > frame.bottom;
    if (a.corners.some(out)) faults.push(`cut off: ${a.text}`);
    for (const b of labels.slice(index + 1))
      if (!apart(a, b) && !apart(b, a)) faults.push(`overlap: ${a.text} and ${b.text}`);
  });
  return labels.length ? faults : ["a plot with no labels"];
}"""

PLOTS = """() => [...document.images].filter(x => x.src.startsWith("data:image/svg"))
  .map(x => [x.src.split(",")[1], x.getBoundingClientRect().width / x.naturalWidth])"""
LABEL_PX = 12
"""The least that a plot's text has at its natural size."""


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


def faults_of(browser, path):
    page, faults = browser.new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: faults.append(request.url))
    for width in WIDTHS:
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        plots = page.evaluate(PLOTS)
        faults += [f"at {width}: {fault}" for fault in page.evaluate(PAGE)]
        faults += [f"at {width}: a tiny plot" for _, x in plots if x * LABEL_PX < SMALLEST_TEXT_PX]
    page = browser.new_page()
    for number, (data, _) in enumerate(plots, 1):
        svg = base64.b64decode(data).decode()
        page.set_content(svg[svg.index("<svg") :])
        faults += [f"plot {number}: {fault}" for fault in page.evaluate(PLOT)]
    return faults
