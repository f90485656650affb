"""The package's only use of the network: one GET, with time-outs and retries."""

import http.client
import json
import re
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

from hydrolab import __version__
from hydrolab.records._tables.source import MAX_BYTES

_PASSING = (408, 429, 500, 502, 503, 504)
_LONGEST_WAIT_S = 120
_WHOLE_REPLY = 20  # time-outs, so that a trickle ends too


def excerpt(body: bytes) -> str:
    """What a reply says, on one short line."""
    text = body[:4000].decode(errors="replace")
    try:
        content = json.loads(text)
        text = str(next(content[k] for k in ("description", "message", "error") if k in content))
    except (ValueError, TypeError, StopIteration, RecursionError):
        text = re.sub(r"<[^>]*>", " ", text)
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]


def _asked_wait_s(header: str | None) -> float:
    try:
        if header and not header.strip().isdigit():
            return parsedate_to_datetime(header).timestamp() - time.time()
        return float(header or 0)
    except ValueError:
        return 0


@dataclass(frozen=True)
class Client:
    """``received`` is told of each block of bytes, for progress."""

    timeout_s: float = 60
    retries: int = 4
    first_wait_s: float = 1
    received: Callable[[int], object] = lambda size: None

    def get(self, url: str, headers: Mapping[str, str] | None = None) -> bytes | None:
        """The whole reply, or None for "not found". A lasting failure raises ``OSError``."""
        request = urllib.request.Request(url, headers={"User-Agent": f"hydrolab/{__version__}"})
        for name, value in (headers or {}).items():
            request.add_unredirected_header(name, value)  # a key goes to no other host
        for attempt in range(self.retries + 1):
            wait, lasting = min(self.first_wait_s * 2**attempt, _LONGEST_WAIT_S), False
            try:
                return self._once(request)
            except urllib.error.HTTPError as error:
                with error:
                    if error.code == 404:
                        return None
                    try:
                        said = excerpt(error.read(4000))
                    except (OSError, http.client.HTTPException):
                        said = ""
                cause, lasting = f"HTTP {error.code} {said}".strip(), error.code not in _PASSING
                wait = max(wait, _asked_wait_s(error.headers.get("Retry-After")))
                if wait > _LONGEST_WAIT_S:
                    cause, lasting = f"{cause}; it asks to try again in {wait / 60:.0f} min", True
            except (OSError, http.client.HTTPException) as error:
                reason = getattr(error, "reason", error)
                cause, lasting = str(reason), isinstance(reason, ssl.SSLCertVerificationError)
                if isinstance(reason, TimeoutError):
                    cause = f"timed out (see --timeout, now {self.timeout_s:g} s)"
            if lasting or attempt == self.retries:
                break
            time.sleep(wait)
        raise OSError(f"{urlsplit(url).netloc}: {cause} (tried {attempt + 1} time(s))")

    def _once(self, request: urllib.request.Request) -> bytes:
        body, deadline = bytearray(), time.monotonic() + _WHOLE_REPLY * self.timeout_s
        with urllib.request.urlopen(request, timeout=self.timeout_s) as reply:
            while block := reply.read1(1 << 16):
                body += block
                self.received(len(block))
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(body) > MAX_BYTES:
                    raise OSError(f"the reply is over {MAX_BYTES:,} bytes")
            if reply.length:
                raise OSError(f"the reply broke off after {len(body):,} bytes")
        return bytes(body)
