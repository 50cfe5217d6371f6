"""A tree of Dash's HTML components and figures as one static page that needs no network."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from dash import dcc
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

_ASSETS = Path(__file__).parents[1] / "assets"
_NAMES = {"className": "class", "tabIndex": "tabindex"}
# The browser itself then refuses any request, whatever the data or Plotly might ask for.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; base-uri 'none'; form-action 'none'"
)
_SCRIPT = """
(async () => {
  for (const plot of document.querySelectorAll("[data-figure]")) {
    await new Promise((resolve) => setTimeout(resolve)); // the text can be read meanwhile
    await Plotly.newPlot(plot, JSON.parse(plot.dataset.figure));
  }
})();
addEventListener("click", ({ target }) => {
  const { image: format, name: filename } = target.dataset;
  if (!format) return;
  const plot = target.closest(".chart").querySelector("[data-figure]");
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  Plotly.downloadImage(plot, { format, filename, scale: format === "png" ? 4 : 1, ...size });
});
"""


def static_page(title: str, body: Component) -> str:
    styles = "".join((_ASSETS / name).read_text("utf-8") for name in ("style.css", "report.css"))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<title>{escape(title)}</title><link rel="icon" href="data:,"><style>{styles}</style>'
        f'</head><body class="report">{"".join(_markup(body))}\n'
        f"<script>{get_plotlyjs()}</script><script>{_SCRIPT}</script></body></html>\n"
    )


def _markup(node: Any) -> Iterator[str]:
    """All text is escaped here, and nowhere else."""
    if isinstance(node, list | tuple):
        for child in node:
            yield from _markup(child)
    elif isinstance(node, dcc.Graph):
        given = node.to_plotly_json()["props"]
        plot = to_json_plotly(given["figure"].to_dict() | {"config": given["config"]})
        height = given["figure"].layout.height
        yield f'<div style="height:{height}px" data-figure="{escape(plot)}"></div>'
    elif isinstance(node, Component):
        yield from _element(**node.to_plotly_json())
    elif node is not None:
        yield escape(str(node))


def _element(props: dict[str, Any], type: str, namespace: str) -> Iterator[str]:
    if namespace != "dash_html_components":
        raise TypeError(f"A {type} needs a server, so it cannot stand in a static page.")
    attributes = "".join(
        f' {_NAMES.get(name, name)}="{escape(str(value))}"'
        for name, value in props.items()
        if name != "children" and value is not None and value is not False
    )
    yield f"<{type.lower()}{attributes}>"
    yield from _markup(props.get("children"))
    yield f"</{type.lower()}>"
