"""The Train page's inputs, one for each declared setting: the question, sentences that hold the
guesses and, folded away, everything else."""

import json
from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, callback, ctx, html
from dash.exceptions import PreventUpdate

from components.frame.page import aria_label, card, columns, folded, hint
from components.training.values import (
    AUTO,
    GUESSED,
    NONE,
    applies,
    condition,
    form_values,
    setting_in_words,
)
from components.widgets.inputs import BELOW, options_of
from nerfplus_core.analysis.preparation.wave_order import column_waves, waves_in
from nerfplus_core.analysis.preparation.waves import waves_to_predict_from
from nerfplus_core.analysis.settings import ASKED, EXPERIMENT, SECTIONS, Settings
from nerfplus_core.caches import memoised
from nerfplus_core.io.dataset import Dataset
from nerfplus_core.network.ids import id_key, ordered_codes

Values = Mapping[str, Any]

# The words before each guess.
_CLAUSES = {
    "task": "NeRF+ will predict the outcome as ",
    "outcome_range": "Its values can be ",
    "clusters": "The clusters, such as classes or schools, are in ",
    "wave": "The waves are in ",
    "earlier_outcome": "The earlier outcome is in ",
}
# The filter offers the values of columns that have no more than these.
_MOST_NUMBERS, _MOST_CATEGORIES = 30, 250
_MOST_LISTED = 100  # options at once; drawing a wide table's would take the browser seconds


def setting_id(name: Any) -> dict[str, Any]:
    return {"setting": name}


def box_id(name: Any) -> dict[str, Any]:
    return {"setting-box": name}


def entered() -> dict[str, Any]:
    """The values of the inputs that a callback got through `setting_id(ALL)`."""
    groups = (each for each in [*ctx.inputs_list, *ctx.states_list] if isinstance(each, list))
    inputs = next(each for each in groups if all("setting" in item["id"] for item in each))
    if not inputs:  # the user has left the page
        raise PreventUpdate
    return {item["id"]["setting"]: item.get("value") for item in inputs}


def question_and_rest(dataset: Dataset, values: Values) -> tuple[html.Section, html.Section]:
    """The settings about waves are in sight only if the study may have some."""
    repeats = dataset.table[dataset.id_column].duplicated().any()
    is_wide = not dataset.wave_column and bool(column_waves(dataset) or dataset.network.waves)
    of_waves = {"wave": repeats, "from_wave": is_wide, "earlier_outcome": is_wide}
    of_waves["wave_order"] = repeats or is_wide
    asked_first = ("outcome", "wave_order", "from_wave", "rows")
    question = [name for name in asked_first if of_waves.get(name, True)]
    clauses = [name for name in _CLAUSES if of_waves.get(name, True)]
    sentence: list[Any] = [
        *(_clause(name, dataset, values) for name in clauses),
        html.Div(
            [html.Span(id="train-model"), html.Button(id="train-paper", className="link-button")]
        ),
    ]
    first = card(
        "Your question",
        columns(*(_box(name, dataset, values) for name in question)),
        html.P(id="train-outcome-facts", className="hint"),
        html.Div(sentence, id="train-guesses", hidden=True),
        _experiment(dataset, values),
    )
    sections = []
    for title, names in SECTIONS.items():
        if title == EXPERIMENT:
            continue
        rest = [name for name in names if name not in (*question, *clauses, "features")]
        boxes = [_box(name, dataset, values) for name in rest]
        sections += [html.H3(title), html.Div(boxes, className="settings")]
    return first, html.Section(folded("Advanced settings", *sections), className="card")


def _experiment(dataset: Dataset, values: Values) -> html.Details:
    about = (
        "If so, the answer opens with the treatment's direct effect and its spillover. Untick any "
        "feature that was measured after the treatment."
    )
    boxes = [_box(name, dataset, values) for name in SECTIONS[EXPERIMENT]]
    inputs = html.Div(boxes, className="settings")
    return folded(EXPERIMENT, hint(about), inputs, open=bool(values["treatment"]))


def guess_in_words(name: str, settings: Settings) -> str:
    """What stands in an input that was left empty. `settings` have their guesses filled in."""
    value = form_values(settings)[name]
    if name == "from_wave":
        return _wave_label(value)
    if name == "wave_order":
        return " → ".join(value)
    if ASKED[name].kind == "column":
        return "no column" if value == NONE else value
    return _in_sentence(setting_in_words(name, value))


@callback(
    Output("train-model", "children"),
    Output("train-paper", "children"),
    Input(setting_id("network_features"), "value"),
)
def _model_in_words(network_features: list[str]) -> tuple[str, str]:
    """The last sentence, and the button that follows it."""
    if not network_features:
        return "It will use no network features, as in the paper. ", "Let it choose some"
    names = setting_in_words("network_features", network_features)
    own = f"It will use these network features: {names}. "
    chosen = "It will choose network features, such as the number of ties. "
    return chosen if network_features == [AUTO] else own, "Use the paper's model"


def wave_choices(dataset: Dataset, outcome: str | None) -> list[Any]:
    waves = [*waves_to_predict_from(dataset, outcome or ""), NONE]
    return options_of({wave: _wave_label(wave) for wave in waves})


def waves_on_offer(dataset: Dataset) -> list[str]:
    """Where ids repeat, any column with a row for each person and value may be named the waves."""
    table, ids = dataset.table, dataset.id_column
    if dataset.wave_column or table[ids].is_unique:
        return waves_in(dataset, dataset.wave_column or "")
    few = (name for name in table if table[name].nunique() <= _MOST_NUMBERS)
    possible = (name for name in few if not table.duplicated([ids, name]).any())
    return list(dict.fromkeys(wave for name in possible for wave in waves_in(dataset, name)))


def _wave_label(wave: str) -> str:
    return "Any wave, ties pooled" if wave == NONE else f"Wave {wave}"


def _in_sentence(label: str) -> str:
    return label[:1].lower() + label[1:]


def _clause(name: str, dataset: Dataset, values: Values) -> html.Div:
    choices = {value: _in_sentence(label) for value, label in ASKED[name].choices.items()}
    guess = dmc.Select(
        id=setting_id(name),
        data=options_of(choices) or _column_choices(name, dataset),
        value=values[name],
        className="guess",
        variant="unstyled",
        comboboxProps={"width": 270, "position": "bottom-start"},
        **aria_label(ASKED[name].label),
        **({} if choices else _among_many(dataset)),
        **_guessable(name),
    )
    return html.Div([_CLAUSES[name], guess], id=box_id(name))


def _box(name: str, dataset: Dataset, values: Values) -> html.Div:
    entry = _input(name, dataset, values)
    return html.Div(entry, id=box_id(name), hidden=not applies(name, values))


def _guessable(name: str) -> dict[str, Any]:
    if name not in (*GUESSED, *SECTIONS[EXPERIMENT]):
        return {"allowDeselect": False}
    again = aria_label(f"{'Guess again' if name in GUESSED else 'Clear'}: {ASKED[name].label}")
    return {"allowDeselect": False, "clearable": True, "clearButtonProps": again}


def _input(name: str, dataset: Dataset, values: Values) -> Any:
    asked, value = ASKED[name], values[name]
    common = {
        "id": setting_id(name),
        "label": asked.label,
        "description": asked.help,
        "value": value,
        "inputWrapperOrder": BELOW,
        "className": "guessed" if name in GUESSED or asked.kind == "filter" else "",
    }
    one = common | _guessable(name)
    searched = {"searchable": True, "placeholder": "Choose a column"} | _among_many(dataset)
    match asked.kind:
        case "choice":
            return dmc.Select(data=options_of(asked.choices), **one)
        case "choices":
            return dmc.MultiSelect(data=options_of(asked.choices), **common)
        case "column":
            return dmc.Select(data=_column_choices(name, dataset), **searched, **one)
        case "columns":
            return dmc.MultiSelect(data=list(dataset.table.columns), **searched, **common)
        case "waves":
            waves = waves_on_offer(dataset)
            return dmc.MultiSelect(data=waves, hidePickedOptions=True, clearable=True, **common)
        case "cell":
            return dmc.Select(data=[value] if value else [], searchable=True, **one)
        case "filter":
            choices = _conditions(dataset, value)
            return dmc.MultiSelect(
                data=choices, searchable=True, limit=_MOST_LISTED, placeholder="Everyone", **common
            )
        case "text" if name == "from_wave":
            return dmc.Select(data=wave_choices(dataset, values["outcome"]), **one)
    # Not a NumberInput, which rounds and clamps what was typed without a word.
    return dmc.TextInput(**common)


def _among_many(dataset: Dataset) -> dict[str, Any]:
    """For a menu of columns that is too long to list."""
    if (count := dataset.table.shape[1]) < _MOST_LISTED:
        return {}
    placeholder = f"Type to search {count:,} columns"
    return {"searchable": True, "limit": _MOST_LISTED, "placeholder": placeholder}


def _column_choices(name: str, dataset: Dataset) -> list[Any]:
    none = {NONE: "no column"} if name in GUESSED else {}
    return options_of(none | {column: column for column in dataset.table.columns})


def _conditions(dataset: Dataset, chosen: list[str]) -> list[Any]:
    pairs = [*_common_values(dataset), *map(json.loads, chosen)]
    return options_of({condition(name, value): f"{name} = {value}" for name, value in pairs})


@memoised
def _common_values(dataset: Dataset) -> list[tuple[str, str]]:
    pairs = []
    for name, column in dataset.table.drop(columns=dataset.id_column).items():
        distinct, is_number = column.dropna().drop_duplicates(), column.dtype.kind in "iuf"
        most = _MOST_NUMBERS if is_number else _MOST_CATEGORIES
        if 1 < len(distinct) <= min(most, len(column) / 3):
            pairs += [(name, id_key(value)) for value in ordered_codes(distinct)[1]]
    return pairs
