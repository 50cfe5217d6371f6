"""The parts of a prediction: each feature, and each way in which the network enters."""

from nerfplus_core.analysis.results import Results

Part = tuple[str, str]  # (kind, name), as in the importances

TOTAL: Part = ("network", "total")

_NETWORK_PARTS = {"degree": "number of ties", "friends_average": "friends' averages"}


def part_label(part: Part) -> str:
    kind, name = part
    return name if kind == "feature" else f"Network: {_NETWORK_PARTS.get(name, name)}"


def used_parts(results: Results) -> list[Part]:
    """A part that was switched off has an importance of 0, which must not read as a finding."""
    settings = results.settings
    used = {
        "cohesion": settings.cohesion,
        "embedding": settings.embedding != "none",
        "total": uses_network(results),
    }
    return [
        (k, name) for k, name in results.importance.index if k == "feature" or used.get(name, True)
    ]


def uses_network(results: Results) -> bool:
    settings = results.settings
    return settings.cohesion or settings.embedding != "none" or bool(settings.network_features)
