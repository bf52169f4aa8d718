"""Reads a file as text: compressed or not, and in whichever encoding it was saved."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from gql_server.errors import CommandError, shown
from gql_server.importing.report import warn

MAX_FILE_BYTES = 4 * 1024**3

_GZIP = b"\x1f\x8b"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What each run of non-ASCII text looks like in a code page that fits. Statistical guesses fail on a table of
# numbers with three accented names in it.
_PUNCTUATION = "\xa0«»\u2010-\u2122"
_CODE_PAGES = {
    "cp1252": re.compile(f"[{_PUNCTUATION}]*[\xa0-\u017f]{{0,2}}[{_PUNCTUATION}]*"),
    "cp1251": re.compile(f"[{_PUNCTUATION}]*([\u0401-\u042f]?[\u0430-\u0451]*|[\u0401-\u042f]+)[{_PUNCTUATION}]*"),
    "gb2312": re.compile("[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+"),
    "cp932": re.compile("[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]+"),
    "euc_kr": re.compile("[\uac00-\ud7a3]+"),
}


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = _up_to_limit(path, file)
        return _up_to_limit(path, gzip.GzipFile(fileobj=io.BytesIO(content))) if content[:2] == _GZIP else content
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise CommandError(f"{path}: the gzip data is damaged or cut short; download it again") from None
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """With every line ending as a newline."""
    return lines_of(as_utf8(read_bytes(path), path, encoding)).read()


def is_utf8_file(path: Path) -> bool:
    """Whether `stream_lines` gives what `read_text` would. For any fault the answer is no, and that one explains it."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        with _unpacked(path) as file:
            if _bare_utf16(file.read(200)):
                return False
            file.seek(0)
            while (block := file.read(1 << 24)) and file.tell() <= MAX_FILE_BYTES:
                decoder.decode(block)
            decoder.decode(b"", final=True)
            return file.tell() <= MAX_FILE_BYTES
    except (OSError, EOFError, zlib.error, UnicodeDecodeError):
        return False


def stream_lines(path: Path) -> Iterator[str]:
    with io.TextIOWrapper(_unpacked(path), encoding="utf-8-sig") as text:
        yield from text


def _unpacked(path: Path) -> gzip.GzipFile | io.BufferedReader:
    with path.open("rb") as file:
        is_packed = file.read(2) == _GZIP
    return gzip.open(path) if is_packed else path.open("rb")


def lines_of(utf8: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8")


def as_utf8(content: bytes, path: Path, encoding: str | None = None) -> bytes:
    """A byte-order mark settles the encoding, and so does valid UTF-8. `encoding` is for the other files."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None) or _bare_utf16(content)
    if not marked and decoded(content, "utf-8") is not None:
        return content
    chosen = marked or encoding or _code_page(content, path)
    try:
        return content.decode(chosen).encode()
    except LookupError:
        raise CommandError(f"--encoding {chosen}: there is no such encoding; try cp1252, cp1251 or gbk") from None
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise CommandError(f"{path}, line {line}: this is not {chosen} text; save the file as UTF-8") from None


def _up_to_limit(path: Path, file: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while block := file.read(1 << 24):
        if content.tell() + len(block) > MAX_FILE_BYTES:
            raise CommandError(f"{path} holds more than {MAX_FILE_BYTES:,} bytes, the limit for one file")
        content.write(block)
    return content.getvalue()


def _bare_utf16(content: bytes) -> str | None:
    start = content[:200]
    halves = {"utf-16-be": start[0::2], "utf-16-le": start[1::2]}
    return next((name for name, half in halves.items() if half.count(0) > len(start) / 4 > 0), None)


def decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _code_page(content: bytes, path: Path) -> str:
    if b"\0" in content[:1000]:
        raise CommandError(f"{path} is not text, nor a kind of table that import reads")
    foreign = {number: line for number, line in enumerate(content.splitlines(), 1) if not line.isascii()}
    number, line = next((number, line) for number, line in foreign.items() if decoded(line, "utf-8") is None)
    sample = b"\n".join(foreign.values())
    fitting = [name for name in _CODE_PAGES if _fits(decoded(sample, name), name)]
    if fitting and (fitting[0] == "cp1252" or len(fitting) == 1) and not _is_partly_utf8(sample):
        words = _first_foreign_words(line.decode(fitting[0]))
        warn(f"{path} is not UTF-8. Read as {fitting[0]}, line {number} has {words}; if that is wrong, give --encoding")
        return fitting[0]
    if _is_partly_utf8(sample):
        raise CommandError(f"{path}, line {number}: a letter is not in UTF-8, as others are; type it again")
    readings = "".join(f"; as {name} it has {_first_foreign_words(line.decode(name))}" for name in fitting)
    raise CommandError(f"{path}, line {number}: not UTF-8{readings}. Give --encoding, or save the file as UTF-8")


def _is_partly_utf8(sample: bytes) -> bool:
    return any(decoded(run, "utf-8") for run in re.findall(rb"[\x80-\xff]+", sample))


def _fits(text: str | None, code_page: str) -> bool:
    if text is None:
        return False
    # Cyrillic words read as Chinese characters too, but as the rare ones, which come last in the code page.
    is_rare_chinese = code_page == "gb2312" and any(letter.encode(code_page) >= b"\xd8" for letter in set(text))
    return not is_rare_chinese and all(map(_CODE_PAGES[code_page].fullmatch, re.findall(r"[^\0-\x7f]+", text)))


def _first_foreign_words(line: str) -> str:
    return shown(next(cell for cell in re.split(r"[,;\t]", line) if not cell.isascii()).strip())
