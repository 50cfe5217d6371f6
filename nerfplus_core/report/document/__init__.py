"""The report: one document of blocks, and the formats that it is written in."""

from nerfplus_core.analysis.results import Results
from nerfplus_core.report.document.html import html_page
from nerfplus_core.report.document.sections import report_document


def report_html(results: Results) -> str:
    """For a report without ids, pass `pseudonymised(results)`."""
    return html_page(report_document(results))
