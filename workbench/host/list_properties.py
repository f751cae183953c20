"""Sets and gets long lists of floats or vectors as bytes, without a Python object for each number.

The host can dump and restore one property as a zip archive. It holds a line of XML that names a
second file, which has the list's length and then its doubles, as in a saved document.
"""

from __future__ import annotations

import io
import struct
import zipfile
import zlib

import numpy as np

from ..kernel.api import Array
from .arrays import to_vectors
from .containers import DocumentObject

_FEW = 2000  # Shorter lists are quicker as Python objects.
_LOCAL_HEADER = struct.Struct("<4s5H3I2H")


def set_list(obj: DocumentObject, name: str, values: Array) -> None:
    """Sets a list of floats, or of vectors if `values` has the shape (n, 3)."""
    if len(values) < _FEW:
        setattr(obj, name, values.tolist() if values.ndim == 1 else to_vectors(values))
        return
    tag = b"FloatList" if values.ndim == 1 else b"VectorList"
    doubles = np.ascontiguousarray(values, "<f8").reshape(-1).view(np.uint8).data
    parts = [
        *_entry(b"Persistence.xml", b'<Content>\n<%s file="list"/>\n</Content>' % tag),
        *_entry(b"list", struct.pack("<I", len(values)), doubles),
    ]
    # numpy asks for large pages, which makes this copy three times as fast as that of bytes.join.
    obj.restorePropertyContent(
        name, np.concatenate([np.frombuffer(part, np.uint8) for part in parts]).data
    )


def get_floats(obj: DocumentObject, name: str) -> Array:
    """Returns a list of floats, as an array that cannot be written to."""
    with zipfile.ZipFile(io.BytesIO(obj.dumpPropertyContent(name, 0))) as archive:
        files = archive.namelist()[1:]
        return np.frombuffer(archive.read(files[0]), "<f8", offset=4) if files else np.empty(0)


def _entry(name: bytes, *content: bytes | memoryview) -> list[bytes | memoryview]:
    """Returns an uncompressed file of an archive. The host reads no directory after the files.

    zipfile would copy the content twice more.
    """
    size, checksum = sum(map(len, content)), 0
    for part in content:
        checksum = zlib.crc32(part, checksum)
    header = _LOCAL_HEADER.pack(b"PK\3\4", 20, 0, 0, 0, 0, checksum, size, size, len(name), 0)
    return [header, name, *content]
