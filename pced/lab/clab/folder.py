"""Writes an export into a folder, and changes nothing there that it has not written itself."""

import json
from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path, PurePosixPath

from pced.files.errors import InputError

RECORD = ".pced-export.json"  # the digest of each file, as it was written
_SHOWN = 5


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Files of an earlier export are replaced or removed, unless somebody has edited them."""
    try:
        _write(folder, {name: text.encode() for name, text in files.items()})
    except OSError as error:
        raise InputError(error.filename or folder, f"cannot write it: {error.strerror}") from None


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(folder, "this is no folder; name another")
    earlier, digests = _read_record(folder), {name: _digest(data) for name, data in files.items()}
    foreign = [n for n in files if not _is_ours(folder, n, earlier.get(n), digests[n])]
    if foreign:
        more = f" and {len(foreign) - _SHOWN} more" if foreign[_SHOWN:] else ""
        problem = f"{', '.join(foreign[:_SHOWN])}{more}: edited, or not from an export"
        raise InputError(folder, f"it would overwrite {problem}; move that, or name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for name in earlier.keys() - files.keys():
        if _is_ours(folder, name, earlier[name]):
            _remove(folder, name)
    for name, data in files.items():
        # The containers' users must be able to read them, whatever the umask.
        for parent in reversed(_parents(folder, name)):
            with suppress(FileExistsError):
                parent.mkdir()
                parent.chmod(0o755)
        (folder / name).write_bytes(data)
        (folder / name).chmod(0o644)
    (folder / RECORD).write_text(json.dumps(digests, indent=0, sort_keys=True) + "\n")


def _read_record(folder: Path) -> dict[str, str]:
    path = folder / RECORD
    if not path.exists() and not path.is_symlink():
        return {}
    with suppress(ValueError):
        record = None if path.is_symlink() else json.loads(path.read_bytes())
        if isinstance(record, dict) and all(map(_stays_inside, record)):
            return record
    raise InputError(path, "this is no record of an export; remove it, or name another folder")


def _stays_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not path.is_absolute() and ".." not in path.parts


def _is_ours(folder: Path, name: str, *digests: str | None) -> bool:
    """Whether it is absent or has one of these digests. A link could lead anywhere."""
    path, parents = folder / name, _parents(folder, name)
    if any(each.is_symlink() for each in (path, *parents)):
        return False
    if any(each.exists() and not each.is_dir() for each in parents):
        return False
    return not path.exists() or (path.is_file() and _digest(path.read_bytes()) in digests)


def _remove(folder: Path, name: str) -> None:
    (folder / name).unlink(missing_ok=True)
    with suppress(OSError):  # at the first that is not empty
        for parent in _parents(folder, name):
            parent.rmdir()


def _parents(folder: Path, name: str) -> list[Path]:
    return [folder / parent for parent in PurePosixPath(name).parents[:-1]]


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()
