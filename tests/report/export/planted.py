"""A simulated study with ids and names planted in every place where text can stand."""

import html
import io
import re
from functools import cache
from zipfile import ZipFile

import networkx as nx
import numpy as np
import pandas as pd

from nerfplus_core.analysis.recipe import analyse
from nerfplus_core.analysis.settings import Settings
from nerfplus_core.io.dataset import dataset_of

STYLES = ("numbers", "words")
N = 72


def invented_names(rng, count):
    syllables = [a + b for a in "kzvqx" for b in ("a", "o", "u", "ö", "é")]
    names = {"".join(rng.choice(syllables, 4)).title() for _ in range(3 * count)}
    return rng.permutation(sorted(names))[:count].tolist()


def planted_frames(style, seed=0):
    """The people, their ties, and all that must not be seen."""
    rng = np.random.default_rng(seed)
    first, last, staff = np.split(np.array(invented_names(rng, 2 * N + 9)), [N, 2 * N])
    numbers = 48_200 + rng.choice(700, N, replace=False)
    ids = numbers if style == "numbers" else np.char.add("k", numbers.astype(str))
    pick = lambda values: rng.choice(values, N)  # noqa: E731
    hours = rng.normal(5, 1, N).round(2)
    table = pd.DataFrame(
        {
            "id": ids,
            "q1": np.char.add(np.char.add(first, " "), last),  # not analysed
            "age": rng.integers(12, 17, N),
            "hours": hours,
            "club": pick(["chess", "choir", "none"]),
            "sits by": pick(ids),
            "plays with": [f"{a};{b}" for a, b in zip(pick(ids[:3]), pick(ids[3:5]), strict=True)],
            "pal": pick(first[:4]),
            "coach": pick([f"Mr {name}" for name in staff[:3]]),
            "remark": pick([f"often argues with {last[7]} in the yard", "quiet"]),
            f"trusts_{last[9]}": rng.integers(2, size=N),
            f"knows {ids[11]}": rng.integers(2, size=N),
            "room": np.repeat([f"Dr {name}" for name in staff[3:6]], N // 3),
            "sample": pick([f"Ms {name}" for name in staff[6:8]]),
        }
    )
    table["y"] = (
        hours
        + 3 * (table["pal"] == first[0])
        + table["sits by"].rank(pct=True) * 6
        + 4 * (np.arange(N) < 12)
    )
    table.loc[:7, "coach"] = None
    graph = nx.planted_partition_graph(6, N // 6, 0.5, 0.02, seed=seed)
    pairs = [(ids[a], ids[b]) for a, b in graph.edges] + [(ids[0], ids[0])]
    ties = pd.DataFrame(pairs, columns=["source", "target"])
    return table, ties, [*map(str, ids), *first, *last, *staff]


@cache
def planted_study(style):
    table, ties, secrets = planted_frames(style)
    settings = Settings(
        outcome="y",
        features=tuple(table.columns.drop(["id", "q1", "y", "sample"])),
        clusters="room",
        rows={"sample": tuple(table["sample"].unique())},
        n_estimators=8,
        folds=2,
    )
    dataset = dataset_of(table, ties, id="id")
    return *analyse(dataset, settings), secrets


def all_text(content):
    if content.startswith(b"PK"):
        archive = ZipFile(io.BytesIO(content))
        return "\n".join(all_text(archive.read(name)) for name in archive.namelist())
    if content.startswith((b"\x89PNG", b"\xff\xd8", b"%PDF")):
        return ""
    text = re.sub(r"(?s)<script>.{100000,}?</script>", "", content.decode())
    return re.sub(r"\\u([0-9a-f]{4})", lambda code: chr(int(code[1], 16)), html.unescape(text))


def standing_in(text, secrets):
    """A number counts with or without a thousands mark, but not among the digits of another."""
    numbers = set(re.findall(r"(?<![\d.])\d+", re.sub(r"(?<=\b\d\d),(?=\d{3}\b)", "", text)))
    numbers |= set(re.findall(r"(?<![\d.])\d+", text))
    lower = text.lower()
    return [s for s in secrets if (s in numbers if s.isdigit() else s.lower() in lower)]
