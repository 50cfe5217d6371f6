"""Compressed files and archives, unpacked no further than the limit."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from nerfplus_core.errors import InputError
from nerfplus_core.io.limits import check_limit

_OPENERS = ((rb"\x1f\x8b", gzip.open), (rb"BZh\d1AY", bz2.open), (rb"\xfd7zXZ", lzma.open))
_LEFT_BY_SYSTEMS = re.compile(r"(^|/)(__MACOSX/|\.DS_Store$|\._|~\$|Thumbs\.db$|desktop\.ini$)")


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file in many ways, Rust's panics among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError, RecursionError):
        raise
    except BaseException as error:
        raise InputError(
            f"It looks like {kind} but cannot be read: it may be damaged, cut short or protected "
            "by a password. Save it again, or export it as CSV."
        ) from error


def decompress(data: bytes) -> bytes:
    """What a gzip, bzip2 or xz file holds. Other bytes come back as they are."""
    for magic, opener in _OPENERS:
        if re.match(magic, data):
            unpacked = io.BytesIO()
            with damaged("a compressed file"), opener(io.BytesIO(data)) as stream:
                while chunk := stream.read(1 << 22):  # these declare no size that can be trusted
                    check_limit("bytes once unpacked", unpacked.tell() + len(chunk))
                    unpacked.write(chunk)
            return unpacked.getvalue()
    return data


def is_packed(data: bytes) -> bool:
    return is_zip(data) or is_tar(data) or any(re.match(magic, data) for magic, _ in _OPENERS)


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def is_tar(data: bytes) -> bool:
    return data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]


def open_zip(data: bytes) -> zipfile.ZipFile:
    with damaged("a zip archive or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    _check_declared([entry.file_size for entry in archive.infolist()])
    return archive


def zip_members(archive: zipfile.ZipFile) -> dict[str, bytes]:
    with damaged("a zip archive"):
        return {
            entry.filename: archive.read(entry)
            for entry in archive.infolist()
            if not entry.is_dir() and not _LEFT_BY_SYSTEMS.search(entry.filename)
        }


def tar_members(data: bytes) -> dict[str, bytes]:
    with damaged("a tar archive"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        _check_declared([entry.size for entry in archive])
        return {
            entry.name: stream.read()
            for entry in archive
            if entry.isfile()
            and not _LEFT_BY_SYSTEMS.search(entry.name)
            and (stream := archive.extractfile(entry))
        }


def _check_declared(sizes: list[int]) -> None:
    check_limit("files", len(sizes))
    check_limit("bytes once unpacked", sum(sizes))
