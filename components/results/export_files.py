"""The files that the Export page offers for one run."""

import io
from collections.abc import Callable, Mapping
from zipfile import ZIP_DEFLATED, ZipFile

from components.results.report import report_html
from nerfplus_core.analysis.results import Results
from nerfplus_core.report.export.graphs import gexf_bytes, graphml_bytes
from nerfplus_core.report.export.spreadsheets import csv_bytes, workbook_bytes
from nerfplus_core.report.export.tables import result_tables


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _csv_files(results: Results) -> bytes:
    tables = result_tables(results)
    return _zipped({f"{name}.csv": csv_bytes(table) for name, table in tables.items()})


FILES: dict[str, Callable[[Results], bytes]] = {
    "report.html": lambda results: report_html(results).encode(),
    "tables.xlsx": lambda results: workbook_bytes(result_tables(results)),
    "tables.zip": _csv_files,
    "network.gexf": gexf_bytes,
    "network.graphml": graphml_bytes,
}
