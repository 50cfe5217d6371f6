"""A live network: one view, or several that pan and zoom together.

The server sends the marks and lines once, and after that only their colours. The drawing is in
assets/network.js.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, Self

import dash_cytoscape as cyto
import dash_mantine_components as dmc
import pandas as pd
from dash import (
    ALL,
    MATCH,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    ctx,
    dcc,
    html,
    no_update,
)

from components.frame.page import controls, image_buttons, person_link
from components.frame.sources import redeem, ticket
from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.nouns import PEOPLE, Noun, noun_of
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key
from nerfplus_core.report.drawing.colours import Colouring
from nerfplus_core.report.drawing.scenes import Scene, fits, scene_at
from nerfplus_core.report.figures import theme


@dataclass(frozen=True)
class Picture:
    """What a `network_view` shows. People are given by id."""

    network: Network
    layout: pd.DataFrame  # by node, in the network's order: x, y, community
    colourings: Sequence[Colouring] = ()  # one for each panel
    outline: Collection[str] = ()
    shown: Collection[str] | None = None  # the others fade; None shows everyone
    around: str | None = None  # show only this person's neighbourhood
    noun: Noun = PEOPLE
    version: str = ""  # differs wherever an option changes the marks or the lines

    @classmethod
    def of(cls, results: Results, *colourings: Colouring, **more: Any) -> Self:
        return cls(results.network, results.layout, colourings, noun=noun_of(results), **more)


def network_view(
    picture: Callable[..., Picture],
    arguments: dict[str, Any],
    *,
    name: str,
    panels: int = 1,
    height: int = 460,
    tools: bool = True,
    clickable: bool = True,
    choices: Sequence[Any] = (),
    noun: Noun = PEOPLE,
) -> html.Div:
    """Draws `picture(**arguments, **options)`, where `picture` is a `@source`.

    Any input on the page with the id `option_id(name, key)` passes its value as the option `key`.
    `tools` are the search and the sliders; a click opens a person's card if `clickable`.
    `choices` stand in a row with the search. A short window gets less than `height`.
    """
    attributes: dict[str, Any] = {"data-view": name, "data-clickable": str(clickable).lower()}
    back = html.Button("← Back", className="small-button network-back", hidden=True)
    caption = html.Div(id=_part(name, "caption"), className="hint", role="status")
    return html.Div(
        [
            controls(*choices, _search(name, noun)) if tools else None,
            html.Div([_panel(name, i, height) for i in range(panels)], className="columns"),
            html.Div(
                [back, caption, *(_sliders(name) if tools else [])], className="network-caption"
            ),
            dcc.Store(_part(name, "ticket"), data=ticket(picture, arguments)),
            *(dcc.Store(_part(name, store)) for store in ("focus", "drawn", "scene", "paint")),
        ],
        className="stack network-view",
        key=ticket(picture, arguments),  # a view that replaces another must not keep its marks
        **attributes,
    )


def option_id(view: str, key: str) -> dict[str, str]:
    return {"view": view, "option": key}


def _part(view: Any, part: str) -> dict[str, Any]:
    return {"view": view, "part": part}


def _panel(view: str, position: int, height: int) -> html.Div:
    canvas = cyto.Cytoscape(
        id=f"{view}-canvas-{position}",
        className="network-canvas",
        elements=[],
        layout={"name": "preset"},
        autoRefreshLayout=False,
        autoungrabify=True,
        autounselectify=True,
        style={"width": "100%", "height": f"clamp(280px, 100vh - 372px, {height}px)"},
    )
    name = view if position == 0 else f"{view}-{position + 1}"
    top = [html.H3(className="network-title"), image_buttons(name, f"network {position + 1}")]
    moves = {"in": ("+", "Zoom in"), "out": ("−", "Zoom out"), "fit": ("Fit", "Fit to the view")}
    zoom = [
        html.Button(sign, className="small-button", title=label, **_data(label, move))
        for move, (sign, label) in moves.items()
    ]
    stage = [
        html.Canvas(className="network-ties"),
        canvas,
        html.Div(className="network-names"),
        html.Div(zoom, className="network-zoom"),
        html.Div(className="network-tip"),
    ]
    return html.Div(
        [
            html.Div(top, className="card-top"),
            html.Div(stage, className="network-stage"),
            html.Div(className="network-legend"),
        ],
        className="network-panel",
    )


def _data(label: str, move: str) -> dict[str, Any]:
    return {"aria-label": label, "data-zoom": move}


def _sliders(view: str) -> list[html.Div]:
    def slider(label: str, key: str, low: float, high: float, value: float) -> html.Div:
        bar = dmc.Slider(
            id={"view": view, "look": key},
            min=low,
            max=high,
            step=0.05,
            value=value,
            thumbLabel=label,
            size="sm",
            w=90,
        )
        return html.Div([html.Div(label), bar], className="slider")

    return [slider("Node size", "size", 0.3, 2.5, 1), slider("Tie opacity", "ties", 0, 1, 0.35)]


def _search(view: str, noun: Noun) -> dmc.TextInput:
    return dmc.TextInput(
        id={"view": view, "search": "person"},
        label=f"Find a {noun.one}",
        placeholder="An id, then Enter",
        w=170,
    )


def find_person(network: Network, query: str) -> tuple[str | None, str]:
    """The one person that `query` names, or else why there is none."""
    if id_key(query) in network.keys:
        return id_key(query), ""
    keys = network.keys
    matches = keys[keys.str.casefold().str.contains(id_key(query).casefold(), regex=False)]
    if len(matches) == 1:
        return matches[0], ""
    if matches.empty:
        return None, f"No id contains “{query}”."
    return None, f"{len(matches):,} ids contain “{query}”, such as {', '.join(matches[:3])}."


def scene_message(scene: Scene, focus: dict[str, Any]) -> dict[str, Any]:
    marks = scene.marks
    return {
        "focus": focus,
        "isMap": scene.is_map,
        "labels": marks["label"].tolist(),
        "x": marks["x"].astype(float).round(5).tolist(),
        "y": marks["y"].astype(float).round(5).tolist(),
        "sizes": marks["size"].tolist(),
        "ties": scene.ties.ravel().tolist(),
        "arrows": scene.arrows,
        "names": scene.names.to_dict("records"),
    }


def paint_message(scene: Scene, picture: Picture, found: str | None) -> dict[str, Any]:
    panels = [
        {"title": scene.title_of(colouring), **vars(scene.painted(colouring, picture.shown))}
        for colouring in picture.colourings
    ]
    return {
        "panels": panels,
        "plain": theme.FEATURE,
        "many": picture.noun.many,
        "outline": scene.marks_of(picture.outline),
        "shown": None if picture.shown is None else scene.marks_of(picture.shown),
        "found": scene.marks_of([found or picture.around]),
    }


@callback(
    Output(_part(MATCH, "scene"), "data"),
    Output(_part(MATCH, "drawn"), "data"),
    Output(_part(MATCH, "paint"), "data"),
    Output(_part(MATCH, "caption"), "children"),
    Input(_part(MATCH, "focus"), "data"),
    Input({"view": MATCH, "option": ALL}, "value"),
    Input({"view": MATCH, "search": ALL}, "n_submit"),
    State({"view": MATCH, "search": ALL}, "value"),
    State(_part(MATCH, "ticket"), "data"),
    State(_part(MATCH, "drawn"), "data"),
)
def _serve(
    asked: dict[str, Any] | None,
    _values: list[Any],
    _submits: list[int],
    queries: list[str | None],
    issued: str,
    drawn: dict[str, Any] | None,
) -> tuple[Any, ...]:
    options = {option["id"]["option"]: option.get("value") for option in ctx.inputs_list[1]}
    picture: Picture = redeem(issued, **options)
    trigger = ctx.triggered_id or {}
    focus = (asked if trigger.get("part") == "focus" else drawn and drawn["focus"]) or {}
    if drawn and drawn["version"] != picture.version:
        focus.pop("path", None)  # its marks are those of another map
    found = None
    caption: list[Any] = []
    if "search" in trigger and (query := (queries[0] or "").strip()):
        found, problem = find_person(picture.network, query)
        caption = [html.Strong(["Found ", person_link(found), ". "] if found else f"{problem} ")]
        if found and not fits(picture.network):
            focus = {"person": found}
    start = {"person": picture.around} if picture.around else {}
    scene = scene_at(picture.network, picture.layout, start | focus, picture.noun)
    caption += [scene.caption, " Click a circle to open it." if scene.is_map else ""]
    now = {"focus": focus, "version": picture.version}
    marks = no_update if now == drawn else scene_message(scene, focus)
    return marks, now, paint_message(scene, picture, found), caption


clientside_callback(
    ClientsideFunction("network", "draw"),
    Input(_part(ALL, "paint"), "data"),
    Input({"view": ALL, "look": ALL}, "value"),
    Input("selected-person", "data"),
    State(_part(ALL, "scene"), "data"),
)
