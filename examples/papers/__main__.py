"""Write the page. Run it with make papers, or make papers IMAGE=picture.png."""

import argparse
import sys
from pathlib import Path

import jinja2
from threadpoolctl import threadpool_limits

from gaussmith.model import GaussmithError
from papers import matei, sarkar, yamashita
from papers.items import Value, embedded


def shown(value: Value) -> str:
    """Return a cell, with up to six digits."""
    return "–" if value is None else value if isinstance(value, str) else f"{value + 0.0:.6g}"


def write_page(path: Path, image: Path | None = None) -> None:
    """Work out every item, and write them as one file that loads nothing from elsewhere."""
    # A bad image is better found before the slow items than after them.
    makers = [(matei, matei.items(image)), (sarkar, sarkar.items()), (yamashita, yamashita.items())]
    papers = []
    with threadpool_limits(1):
        for module, items in makers:
            print(f"working out {module.PAPER['authors']}", file=sys.stderr)
            drawn = [(item, item.figure and embedded(item.figure())) for item in items]
            papers.insert(0, (module.PAPER, drawn))
    options = {"undefined": jinja2.StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    environment = jinja2.Environment(autoescape=True, **options)
    environment.filters["shown"] = shown
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    text = template.render(papers=papers)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8", errors="replace")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="papers", description=__doc__)
    parser.add_argument("page", type=Path, help="the HTML file to write")
    parser.add_argument("image", type=Path, nargs="?", help="your own, to filter")
    arguments = parser.parse_args()
    try:
        write_page(arguments.page, arguments.image)
    except GaussmithError as error:
        parser.exit(error.status, f"error: {error}\n")
    print(f"wrote {arguments.page}")
