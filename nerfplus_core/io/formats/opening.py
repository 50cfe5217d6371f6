"""Which format a file is in, by its content: names mislead."""

import re
from contextlib import suppress
from pathlib import Path

from nerfplus_core.errors import InputError
from nerfplus_core.io.contents import Contents, Role
from nerfplus_core.io.formats import packed, workbooks
from nerfplus_core.io.formats.delimited import read_delimited
from nerfplus_core.io.formats.gml import read_gml
from nerfplus_core.io.formats.neighbours import read_gal, read_matrix_market
from nerfplus_core.io.formats.pajek import read_pajek
from nerfplus_core.io.formats.statistical import read_parquet, read_statistical
from nerfplus_core.io.formats.text import decode
from nerfplus_core.io.formats.ucinet import read_dl
from nerfplus_core.io.formats.xml_graphs import read_xml
from nerfplus_core.io.limits import check_limit
from nerfplus_core.io.log import Log
from nerfplus_core.io.spec import FileOptions

_STATISTICAL = {
    rb"\$FL[23]": "an SPSS file",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "a Stata file",
    rb"\x00{12}\xc2\xea\x81\x60": "a SAS file",
}
_UNREADABLE = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\x80[\x02-\x05]": "a Python pickle, which is unsafe to open",
    rb"SQLite format": "a database",
    rb"\{\\rtf": "a formatted document",
    rb"version https://git-lfs": "a Git LFS pointer to the data, not the data",
}
_BINARY_SUFFIXES = {".xlsx", ".xls", ".ods", ".sav", ".dta", ".rds", ".rda", ".rdata", ".parquet"}
_EXPORT = "Export the data as CSV or as an Excel workbook."


def open_file(path: Path, role: Role, options: FileOptions, log: Log) -> Contents:
    """What the file holds. Where it has several parts, `role` says which is wanted."""
    try:
        check_limit("bytes", path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"It cannot be opened ({error.strerror}).") from error
    data = packed.decompress(data)
    if data.startswith(b"PK\x03\x04"):
        archive = packed.open_zip(data)
        if workbooks.is_workbook(archive):
            workbooks.check_extent(archive)
            return workbooks.read_workbook(data, role, options, log)
        data = packed.only_member(archive)
    if data.startswith(b"PK\x03\x04") or packed.is_compressed(data):
        raise InputError("It is an archive within an archive. Unpack it first.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return workbooks.read_workbook(data, role, options, log)
    if data.startswith(b"PAR1") and b"\x00" in data:
        return read_parquet(data, log)
    if re.match(rb"RD[XAB][23]\r?\n|X\n\x00|B\n[\x02\x03]\x00|A\r?\n[23]\r?\n\d{6}\r?\n", data):
        from nerfplus_core.io.formats.r_objects import read_r  # slow to import

        return read_r(data, role, options, log)
    for magic, kind in _STATISTICAL.items():
        if re.match(magic, data):
            return read_statistical(data, kind, options, log)
    for magic, kind in _UNREADABLE.items():
        if re.match(magic, data):
            raise InputError(f"It is {kind}. {_EXPORT}")
    text = decode(data, options.encoding, log)
    if not text.strip():
        raise InputError("The file is empty. Export it again.")
    if path.suffix.lower() in _BINARY_SUFFIXES:
        log.warn(f"Its name ends in {path.suffix}, but it holds plain text and was read as that.")
    return _read_text(text, [suffix.lower() for suffix in path.suffixes], options, log)


def _read_text(text: str, suffixes: list[str], options: FileOptions, log: Log) -> Contents:
    if text.lstrip()[:14].lower().lstrip("%").startswith("matrixmarket"):
        return read_matrix_market(text, log)
    lines = (line.strip() for line in text[:100_000].split("\n"))
    start = "\n".join(line for line in lines if line and line[0] not in "%#")[:2000]
    if re.match(r"(?i)<(\?xml|!--|!doctype|graphml|gexf|html|table|head|meta)", start):
        return read_xml(text, log)
    if re.search(r"(?im)^\*\s*(vertices\s+\d|network\b|node data)", start):
        return read_pajek(text, options, log)
    if re.match(r"(?i)dl\b", start) and re.search(r"(?i)\bn[rc]?\s*=\s*\d", start):
        return read_dl(text, log)
    if re.search(r"(?im)(^|\s)graph\s*\[", start):
        return read_gml(text, log)
    if ".gal" in suffixes or re.match(r"0 \d+ \S+ [A-Za-z]\S*\n\S+ \d+\n", start):
        return read_gal(text, log)
    if re.match(r"\d{1,7}\n\S+ \d+\n", start):  # an older GAL header, or the size of an edge list
        with suppress(InputError):
            return read_gal(text, log)
    if ".tgf" in suffixes or re.match(
        r'\{\s*"|\[\s*[\[{]|(strict )?(di)?graph\b[^\n]*\{|nodedef>', start
    ):
        raise InputError(
            "JSON, DOT, GDF and TGF cannot be read. Export it as CSV, GraphML or GEXF."
        )
    return read_delimited(text, options, log)
