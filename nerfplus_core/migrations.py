"""Brings what an older release stored to today's format, so that no other code knows old shapes.

A *step* changes one kind of stored thing, in place, from one version to the next:

    @step("settings", since=2)
    def _rename_the_seed(settings: Stored) -> None:
        settings["random_seed"] = settings.pop("seed")

The kinds are the files ("model", "results", "settings file", "project", "run") and the parts that
several files hold ("settings", "data", "network", "note"). Within a version, the parts are changed
before their file, and steps run in the order in which they stand here. A step for a model or for
results gets the `BundleReader`. It edits `bundle.manifest`, where it reads a table with
`bundle.frame(stored)` and puts one back with `IN_MEMORY.frame(table)`.

`tests/released` holds files of every version, with the numbers that they must still give.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from os import PathLike
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, TypeAdapter
from scipy.special import ndtr, ndtri

from nerfplus_core.bundle import IN_MEMORY, VERSION, BundleReader, reading_bundle
from nerfplus_core.network.communities import large_groups
from nerfplus_core.network.graph import Network
from nerfplus_core.network.ids import id_key
from nerfplus_core.network.layout import regrouped

Stored = dict[str, Any]
Step = TypeVar("Step", bound=Callable[[Any], None])
File = Literal["model", "results", "settings file", "project", "run"]
Kind = File | Literal["settings", "data", "network", "note"]
Record = TypeVar("Record", bound=BaseModel)

_STEPS: dict[tuple[Kind, int], list[Callable[[Any], None]]] = defaultdict(list)


def step(kind: Kind, *, since: int) -> Callable[[Step], Step]:
    """Register a change from version `since` to the next."""

    def register(change: Step) -> Step:
        _STEPS[kind, since].append(change)
        return change

    return register


@contextmanager
def reading_upgraded(
    path: str | PathLike[str], kind: Literal["model", "results"]
) -> Iterator[BundleReader]:
    """A bundle of any version, in today's format. A fault in the block is reported as damage."""
    with reading_bundle(path, kind) as bundle:
        _upgraded(kind, bundle.manifest, bundle)
        yield bundle


def parse_record(kind: File, record: type[Record], content: bytes) -> Record:
    """A JSON file of any version. Raises pydantic's `ValidationError` if it cannot be used."""
    parsed: Record = _parser(kind, record).validate_json(content)
    return parsed


@cache
def _parser(kind: File, record: Any) -> TypeAdapter[Any]:
    return TypeAdapter(Annotated[record, BeforeValidator(partial(_upgraded, kind))])


def _upgraded(kind: File, stored: Stored, bundle: BundleReader | None = None) -> Stored:
    # Projects and runs were not numbered apart before version 3. They count as version 1, whose
    # steps only add what is lacking.
    key = "format" if kind in ("project", "run") else "version"
    try:
        version = stored.get(key, 1)
        if version > VERSION:
            raise ValueError("it was saved by a newer NeRF+; upgrade to open it")
        for since in range(max(version, 1), VERSION):
            for part_kind, part in list(_parts(kind, stored)):
                for change in _STEPS[part_kind, since]:
                    change(bundle if bundle and part is stored else part)
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError("it does not have the shape of its format version") from error
    return stored | {key: VERSION}


def _parts(kind: Kind, stored: Stored | None) -> Iterator[tuple[Kind, Stored]]:
    """The parts inside a stored thing, and then the thing itself."""
    if stored is None:
        return
    holder = stored["design"] if kind == "model" else stored
    if kind in ("results", "settings file", "run"):
        yield from _parts("settings", stored.get("settings"))
    if kind in ("results", "settings file", "run", "project"):
        for data in (stored.get("spec"), stored.get("data"), *stored.get("earlier", ())):
            yield from _parts("data", data)
    if kind in ("results", "model"):
        yield from _parts("network", holder.get("network"))
    if kind in ("results", "model", "network"):
        for note in holder["notes"]:
            yield "note", note
    yield kind, stored


# From version 1 to version 2

# What version 1 always did, and later versions let the user choose.
_FIXED_IN_VERSION_1: Stored = {
    "outcome_range": "unbounded",
    "clusters": "",
    "wave": "",
    "from_wave": "",
    "earlier_outcome": "",
    "missing_features": "median",
    "repeats": 1,
    "network_features": [],
    "relative_weights": False,
}


@step("settings file", since=1)
def _state_what_was_done(stored: Stored) -> None:
    stored["settings"] = _FIXED_IN_VERSION_1 | stored["settings"]


@step("results", since=1)
def _state_what_the_run_did(bundle: BundleReader) -> None:
    _state_what_was_done(bundle.manifest)


@step("run", since=1)
def _leave_open_what_was_not_asked(run: Stored) -> None:
    """A run's record holds what was asked for, and the next run starts from it."""
    settings = run["settings"]
    if "clusters" not in settings and not settings.get("network_features"):
        settings.pop("network_features", None)


@step("network", since=1)
def _one_undirected_layer(network: Stored) -> None:
    network.update(layers=[], ties="either", combine=None)


@step("model", since=1)
def _list_the_network_columns(bundle: BundleReader) -> None:
    """Version 1 named the network features, and took all their columns."""
    model = bundle.manifest
    model.update(offset=np.zeros(bundle.array(model["targets"]).shape), widths={})
    if "network" not in (design := model["design"]):
        return
    features, traits = design.pop("features"), range(bundle.array(design["traits"]).shape[1])
    columns = [("degree", -1), *(("friends_average", trait) for trait in traits)]
    design.update(
        columns=[(name, name, None, trait) for name, trait in columns if name in features],
        parts=features,
        spectral_of=[None] * len(design["spectral"]),
        relative=False,
        shares={},
        sure_dimensions=None,
        slopes=np.empty(0),
    )


@step("results", since=1)
def _store_the_intervals_that_were_shown(bundle: BundleReader) -> None:
    """Version 1 stored standard errors, and showed normal intervals around its estimates."""

    def normal_intervals(estimate: pd.Series, se: pd.Series) -> pd.DataFrame:
        margin, p_value = ndtri(0.975) * se, 2 * ndtr(-(estimate / se).clip(0))
        ends = {"lower": estimate - margin, "upper": estimate + margin}
        return pd.DataFrame(ends | {"p_value": p_value})

    results = bundle.manifest
    table, gains = bundle.frame(results["importance"]), bundle.frame(results["comparisons"])
    table = table.join(normal_intervals(table["permutation"], table["permutation_se"]))
    gains["p_value"] = normal_intervals(gains["gain"], gains["se"])["p_value"]
    results.update(
        importance=IN_MEMORY.frame(table.assign(clear=table["lower"] > 0)),
        comparisons=IN_MEMORY.frame(gains),
        narrow_intervals=True,
    )


@step("results", since=1)
def _find_the_large_groups(bundle: BundleReader) -> None:
    results = bundle.manifest
    stored, rows = results["network"], bundle.frame(results["rows"])
    network = Network(bundle.index(stored["nodes"]), bundle.matrix(stored["adjacency"]))
    rows["large_group"] = large_groups(network)[network.keys.get_indexer(rows["node"])]
    results["rows"] = IN_MEMORY.frame(rows)


# From version 2 to version 3


@step("note", since=2)
def _keep_the_sentence(note: Stored) -> None:
    note.update(kind="stored_notes.sentence", fields=[["text", note.pop("text")]])


@step("network", since=2)
def _take_the_links_between_waves_out_of_the_layers(network: Stored) -> None:
    """Version 2 stored the links between a person's waves as a negative relation."""
    links = [x for x in network["layers"] if x["negative"] and x["relation"] == "the same person"]
    network["layers"] = [layer for layer in network["layers"] if layer not in links]
    network["same_person"] = links[0]["nominations"] if links else None


@step("data", since=2)
def _forget_the_rules_of_guessing(data: Stored) -> None:
    """What the user chose is kept. The rest is guessed afresh, by today's rules."""
    for part in ("table", "network"):
        data.get(part, {}).pop("rules", None)
    data["loose_ids"] = data.get("loose_ids") or None  # False was the default, and no choice


@step("project", since=2)
def _compare_the_next_reading_with_the_last_run(project: Stored) -> None:
    project["is_from_earlier_release"] = True


@step("results", since=2)
def _say_that_the_run_is_older(bundle: BundleReader) -> None:
    results = bundle.manifest
    kinds = ["earlier_release", *(["narrow_intervals"] if results.pop("narrow_intervals") else [])]
    results["notes"] += [{"kind": f"stored_notes.{kind}", "level": "warning"} for kind in kinds]


@step("results", since=2)
def _withdraw_the_stability_over_folds(bundle: BundleReader) -> None:
    findings = bundle.manifest.get("findings", {})
    if "friend_groups" in findings:
        table = bundle.frame(findings["friend_groups"])
        withdrawn = ["stability", "fold_min", "fold_max"]
        findings["friend_groups"] = IN_MEMORY.frame(table.drop(columns=withdrawn))


@step("results", since=2)
def _keep_the_words_on_what_sets_groups_apart(bundle: BundleReader) -> None:
    findings = bundle.manifest.get("findings", {})
    if "friend_groups" in findings:
        table = bundle.frame(findings["friend_groups"])
        table["traits"] = table.pop("sets_apart").map(lambda text: json.dumps([text]))
        findings["friend_groups"] = IN_MEMORY.frame(table)


@step("results", since=2)
def _work_out_the_node_effects_errors_anew(bundle: BundleReader) -> None:
    """They were wrong where the ties' weights were far from 1."""
    bundle.manifest.get("findings", {}).pop("node_effect_variance", None)


@step("results", since=2)
def _draw_the_groups_apart(bundle: BundleReader) -> None:
    """The groups stay as they were. Only their places on the map change."""
    stored, layout = bundle.manifest["network"], bundle.frame(bundle.manifest["layout"])
    network = Network(bundle.index(stored["nodes"]), bundle.matrix(stored["adjacency"]))
    layout[["x", "y"]] = regrouped(network, layout, layout["community"])[["x", "y"]]
    bundle.manifest["layout"] = IN_MEMORY.frame(layout)


@step("settings file", since=2)
def _analyse_the_same_rows(stored: Stored) -> None:
    stored["settings"] |= {"at_risk_only": False, "carry_forward": False, "absent_zeros": "keep"}


@step("results", since=2)
def _state_the_order_of_waves(bundle: BundleReader) -> None:
    """A run keeps the order that it was trained with: by number, or as the ties or rows had it."""
    results, waves = bundle.manifest, []
    _analyse_the_same_rows(results)
    if column := results["settings"]["wave"]:
        waves = list(dict.fromkeys(map(id_key, bundle.frame(results["table"])[column])))
    of_ties = [layer["wave"] for layer in results["network"]["layers"]]
    if all(re.search(r"\d", wave) for wave in waves):
        waves.sort(key=lambda wave: [*map(float, re.findall(r"\d+(?:\.\d+)?", wave))])
    elif set(waves) <= set(of_ties):
        waves.sort(key=of_ties.index)
    results["settings"]["wave_order"] = waves


@step("results", since=2)
def _keep_the_verdicts_that_were_shown(bundle: BundleReader) -> None:
    """`clear` was a column of the importances, with no allowance for the number of features."""
    results = bundle.manifest
    table, findings = bundle.frame(results["importance"]), results.setdefault("findings", {})
    results["importance"] = IN_MEMORY.frame(table.drop(columns="clear"))
    table.insert(len(table.columns) - 1, "adjusted_p_value", table["p_value"])
    findings["importances"] = IN_MEMORY.frame(table)
    if "evidence" in findings:
        table = bundle.frame(findings["evidence"]).assign(measure="", level="", relation="")
        findings["evidence"] = IN_MEMORY.frame(table)


@step("results", since=2)
def _tell_of_the_link_in_a_note(bundle: BundleReader) -> None:
    """Version 2 did not store which average or relation its link was to, so it can get no size."""
    results = bundle.manifest
    if "evidence" not in (findings := results["findings"]):
        return
    table = bundle.frame(findings["evidence"])
    link, through = table.loc["dependence", ["link", "through"]]
    findings["evidence"] = IN_MEMORY.frame(table.assign(link="", through=""))
    if link:
        findings["main_size"] = IN_MEMORY.frame(pd.DataFrame())
        fields = [["of_friends", link == "friends"], ["through", through]]
        results["notes"].append({"kind": "stored_notes.link", "fields": fields})


@step("results", since=2)
def _keep_the_sentences_about_the_regressions(bundle: BundleReader) -> None:
    findings = bundle.manifest.get("findings", {})
    if "usual_models" in findings:
        table = bundle.frame(findings["usual_models"])
        notes = table.loc[table["kind"] == "note", "term"]
        table.loc[notes.index, "term"] = [
            json.dumps({"kind": "stored_notes.sentence", "fields": [["text", text]]})
            for text in notes
        ]
        findings["usual_models"] = IN_MEMORY.frame(table)


@step("run", since=2)
def _keep_its_pseudonyms(run: Stored) -> None:
    """A key that was saved for this run must go on naming the same people."""
    run["own_pseudonyms"] = True
