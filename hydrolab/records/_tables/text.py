"""The one place where a user's bytes become text."""

import codecs

from turbohtml.detect import Detection, detect

from hydrolab import InputError

_WESTERN = Detection(tld="fr")  # without this hint, "m³/s" can pass for Polish


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """Text with ``\\n`` line ends and no byte-order mark, however it was saved.

    ``encoding``, such as ``"cp1250"``, is for text that is not recognised as Unicode.

    >>> decode_text("Flow (m³/s)\\r\\n".encode("cp1252"))
    'Flow (m³/s)\\n'
    """
    return decode(data, encoding)[0]


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be guessed."""
    found = detect(data, _WESTERN)
    name = wide_encoding(data) or found.encoding or "UTF-8"
    is_unicode = name.startswith("UTF")
    codec = name if is_unicode else encoding or str(found.codec)
    try:
        text = data.decode(codec, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {encoding!r}. Give one such as cp1250.") from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, None if is_unicode or encoding or data.isascii() else name


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 with no byte-order mark, and UTF-32, which the detector does not know.

    This is here only for our promise that a file that one release reads, every later one reads.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "UTF-32"
    head = data[:24_000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "UTF-16LE" if odd > even else "UTF-16BE"
    return None
