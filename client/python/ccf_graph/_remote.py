"""Copies the files behind a URI such as s3://bucket/edges, for ccf to read as any others."""

import re
import shutil
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa

from ccf_graph._errors import NotFoundError, invalid, new_error

# Each read is a request.
_COPY_BYTES = 16 << 20


def is_uri(path: str) -> bool:
    return re.match(r"[a-z][a-z0-9+]*://", path) is not None and not Path(path).exists()


def locate(uri: str) -> tuple[Any, str]:
    """The file system and the path in it. Unlike the URI, the path holds no secret."""
    from pyarrow import fs

    try:
        system, path = fs.FileSystem.from_uri(uri)
    except (pa.ArrowException, OSError) as error:
        reason = str(error).replace(uri, "the URI")
        raise invalid(
            f"pyarrow cannot open this {uri.partition(':')[0]}:// URI: {reason}"
        ) from None
    return system, path.rstrip("/")


def fetch(system: Any, path: str, folder: Path) -> str:
    """Copies a file or a folder to the same path under `folder`, and returns that."""
    from pyarrow import fs

    found = system.get_file_info(path)
    if found.type == fs.FileType.NotFound:
        raise new_error(NotFoundError, f"{path}: there is no such file or folder")
    files = [found]
    if not found.is_file:
        _refuse_lake_table(system, PurePosixPath(path))
        files = system.get_file_info(fs.FileSelector(path, recursive=True))
    for file in files:
        copy = _under(folder, file.path)
        (copy.parent if file.is_file else copy).mkdir(parents=True, exist_ok=True)
        if file.is_file:
            with (
                system.open_input_stream(file.path, compression=None) as stream,
                copy.open("wb") as out,
            ):
                shutil.copyfileobj(stream, out, _COPY_BYTES)
    return str(_under(folder, path))


def _under(folder: Path, path: str) -> Path:
    parts = path.strip("/").split("/")
    if ".." in parts:
        raise invalid(f"{path!r} cannot name a file")
    return folder.joinpath(*parts)


def _refuse_lake_table(system: Any, path: PurePosixPath) -> None:
    """ccf would see only the copy, and not the folders around it."""
    from pyarrow import fs

    for inner in (path / "_", path, *path.parents[:-2]):
        logs = ["_delta_log", ".hoodie"] + ["metadata"] * (inner.name == "data")
        found = system.get_file_info([str(inner.parent / log) for log in logs if inner.parent.name])
        if any(one.type == fs.FileType.Directory for one in found):
            raise invalid(
                f"{path}: this is in a Delta Lake, Iceberg or Hudi table, whose files may hold "
                "deleted rows\nRead the table with its own library, and pass its rows."
            )
