"""The network with its results as GEXF or GraphML, laid out as on the pages."""

import io
import re
from typing import Any

import networkx as nx
import pandas as pd
from scipy import sparse

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.groups import friend_groups, network_groups
from nerfplus_core.findings.people import outcome_by_person, per_person, typical_by_person

_GEPHI_UNITS = 30  # between neighbours; Gephi draws a node with a radius of 10
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gexf_bytes(results: Results) -> bytes:
    graph = _graph(results)
    for _, node in graph.nodes(data=True):
        node["viz"] = {"position": {"x": node.pop("x"), "y": node.pop("y"), "z": 0}, "size": 10}
    file = io.BytesIO()
    nx.write_gexf(graph, file)
    return file.getvalue()


def graphml_bytes(results: Results) -> bytes:
    file = io.BytesIO()
    nx.write_graphml_xml(_graph(results), file)
    return file.getvalue()


def node_table(results: Results) -> pd.DataFrame:
    """By node: everything known of a person. Several rows give their mean or commonest value."""
    groups = network_groups(results)
    table = friend_groups(results)
    columns = {
        "group": groups,
        "group_flagged": groups.isin(table.loc[table["flagged"], "group"]),
        "observed": outcome_by_person(results),
        "final_model": typical_by_person(results, results.fitted.values["prediction"]),
        "held_out_prediction": typical_by_person(results, results.held_out.values["prediction"]),
        "influence": per_person(results, results.influence["prediction_change"]),
    }
    for output in results.outputs:
        suffix = f" ({output})" if len(results.outputs) > 1 else ""
        columns[f"residual{suffix}"] = per_person(results, results.residuals[output])
        for (kind, name), local in per_person(results, results.fitted.local.loc[output]).items():
            columns[f"{kind}:{name}{suffix}"] = local
    for name in results.settings.features or ():
        columns[f"value:{name}"] = typical_by_person(results, results.table[name])
    keys = results.network.keys
    places = (_GEPHI_UNITS * results.layout[["x", "y"]]).round(2)
    about = places.assign(label=keys, ties=results.network.tie_counts)
    return about.join(pd.DataFrame({name: found.reindex(keys) for name, found in columns.items()}))


def _graph(results: Results) -> nx.Graph:
    table = node_table(results).rename(columns=_for_xml)
    ids = [_for_xml(key) for key in table.index]
    graph = nx.Graph()
    for node, known in zip(ids, table.to_dict("records"), strict=True):
        graph.add_node(node)
        graph.nodes[node].update({k: _for_xml(v) for k, v in known.items() if pd.notna(v)})
    ties = sparse.triu(results.network.adjacency)
    listed = zip(ties.row, ties.col, ties.data.tolist(), strict=True)
    graph.add_weighted_edges_from((ids[a], ids[b], weight) for a, b, weight in listed)
    return graph


def _for_xml(value: Any) -> Any:
    """Numbers as they are; text with the characters that XML forbids spelled out, as \\x01."""
    if isinstance(value, bool | int | float):
        return value
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], str(value))
