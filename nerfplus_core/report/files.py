"""Every file that can be made from one run."""

import io
from collections.abc import Callable, Mapping
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from nerfplus_core.analysis.results import Results
from nerfplus_core.report.document import report_html
from nerfplus_core.report.export.graphs import gexf_bytes, graphml_bytes
from nerfplus_core.report.export.spreadsheets import csv_bytes, workbook_bytes
from nerfplus_core.report.export.tables import result_tables


def write_report(results: Results, folder: Path) -> None:
    """The report in each format, and each table as NAME.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    files = _csv_files(results) | {"report.html": report_html(results).encode()}
    for name, content in files.items():
        (folder / name).write_bytes(content)


def _csv_files(results: Results) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(table) for name, table in result_tables(results).items()}


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


# The downloads of the Export page.
FILES: dict[str, Callable[[Results], bytes]] = {
    "report.html": lambda results: report_html(results).encode(),
    "tables.xlsx": lambda results: workbook_bytes(result_tables(results)),
    "tables.zip": lambda results: _zipped(_csv_files(results)),
    "network.gexf": gexf_bytes,
    "network.graphml": graphml_bytes,
}
