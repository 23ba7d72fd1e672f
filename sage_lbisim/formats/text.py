"""Files as people save them: any common encoding on the way in, and all or nothing on the way out."""

from __future__ import annotations

import codecs
import errno
import gzip
import io
import os
import re
import shutil
import stat
import uuid
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar

from ..runtime import limits
from ..runtime.kinds import FilePath
from ..runtime.work import checkpoint

T = TypeVar("T")

_GZIP = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    **dict.fromkeys("\u00a0\u2007\u202f", " "),
    **dict.fromkeys("\u2028\u2029", "\n"),
    **dict.fromkeys("\ufeff\u200b", ""),
    "\u2212": "-",
}
_OTHER_DOWNLOADS = {
    r"<!doctype\s+html|<(html|head|body|meta|title|script|div|h1)[\s>]": "a web page",
    r"version https://git-lfs": "a Git LFS pointer",
    r'[45]\d\d:? [a-z ]+\Z|not found\Z|\{\s*"|<error>': "a web server's message",
}


def by_extension(path: FilePath, table: Mapping[str, T]) -> tuple[Path, T]:
    if not isinstance(path, (str, os.PathLike)):
        raise ValueError(f"expected the path of a file, not {type(path).__name__}")
    path = Path(path).expanduser()
    if path.suffix.lower() not in table:
        raise ValueError(f"{path}: the extension must be one of {', '.join(table)}")
    return path, table[path.suffix.lower()]


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    sample = data[:256]
    for encoding, zeros in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if zeros.count(0) > len(zeros) // 2:
            return data.decode(encoding)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if declared := re.match(
        rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?i:iso|windows|shift|euc|gb|big|koi)[\w-]*)""", data
    ):
        with suppress(LookupError, UnicodeError):
            return data.decode(declared[1].decode())
    # Accents stand in comments and display names, so a wrong code page changes no equation.
    return data.decode("cp1252", errors="replace")


def _without_lookalikes(text: str) -> str:
    """Replace what word processors put for a space or a minus. The prose of an SBML document stays as it is."""
    if text.isascii() or not any(odd in text for odd in _LOOKALIKES):
        return text
    prose = r"""<((?:\w+:)?(?:notes|annotation))\b[^<>]*(?<!/)>.*?(?:</\1>|\Z)|\bname="[^"<]*"|"""
    pattern = f"[{''.join(_LOOKALIKES)}]"
    if "sbml" in text[:4096] and "<" in text[:64]:
        pattern = prose + pattern
    return re.sub(pattern, lambda match: _LOOKALIKES.get(match[0], match[0]), text, flags=re.DOTALL)


def unpacked(file: IO[bytes] | gzip.GzipFile, already: int = 0) -> bytes:
    """Read a stream to its end, and stop as soon as it is past the size limit."""
    parts = []
    while part := file.read(1 << 22):
        already += len(part)
        limits.require(already, limits.FILE_BYTES, "bytes or more, once unpacked")
        parts.append(part)
        checkpoint()
    return b"".join(parts)


def read_bytes(path: Path) -> bytes:
    """Return what a file holds. Its first bytes tell whether it is compressed: browsers unpack and keep the name."""
    try:
        limits.require(path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            data = unpacked(gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file)
        # A server may compress a compressed file once more.
        return unpacked(gzip.GzipFile(fileobj=io.BytesIO(data))) if data.startswith(_GZIP) else data
    except (gzip.BadGzipFile, zlib.error, EOFError):
        raise ValueError(f"{path}: the compressed file is damaged or cut short") from None
    except limits.TooLarge as error:
        raise ValueError(f"{path}: {error}") from None


def refuse_other_download(text: str, name: str) -> None:
    """Name what a link often gives in place of the model."""
    start = re.sub(r"(?s)\A(?:\s|<\?.*?\?>|<!--.*?-->)*", "", text[:4096])
    for pattern, what in _OTHER_DOWNLOADS.items():
        if re.match(pattern, start, re.IGNORECASE):
            raise ValueError(f"{name}, line 1: this is {what}, and not a model; download the raw file itself")


def as_text(data: bytes, name: str) -> str:
    """Return the text of the file ``name``, with plain spaces and line ends."""
    if data.startswith(b"PK\x03\x04"):
        raise ValueError(f"{name}, line 1: this is a zip file; unpack it, or end its name in .omex if it is an archive")
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(f"{name}, line {line}: the file is cut short, or is not valid {error.encoding}") from None
    return plain_text(text, name)


def plain_text(text: str, name: str) -> str:
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"{name}, line {line}: this is not a text file; unpack it first if it is compressed")
    text = _without_lookalikes(text).rstrip("\x1a \t\n")
    if not text:
        raise ValueError(f"{name}, line 1: the file is empty")
    refuse_other_download(text, name)
    return text


def require_replaceable(path: Path) -> None:
    """Putting a new file in the place of an old one asks only the folder's leave, so the file's is asked here."""
    if not os.path.exists(path):
        return
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if not stat.S_ISREG(mode):
        raise OSError(errno.EINVAL, "this is a device or a pipe, and is not replaced", str(path))
    if not (mode & 0o222 and os.access(path, os.W_OK)):  # root has access even to a read-only file
        raise PermissionError(errno.EACCES, "the file is read-only, and is not replaced", str(path))


def write_text(path: Path, lines: Iterable[str]) -> None:
    """Write beside the file, and put the result in its place only when it is whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            file.writelines(line + "\n" for line in lines)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise (type(error)(error.errno, error.strerror, str(path)) if error.errno else error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
