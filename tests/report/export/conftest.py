from tests.findings.conftest import any_results, bands, one_split, scores  # noqa: F401
