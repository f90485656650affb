"""The package's only use of the network: one GET, with time-outs and retries."""

import os
import re
import ssl
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.exceptions import SSLError
from tqdm import tqdm
from urllib3 import Retry
from urllib3.exceptions import HTTPError, ProtocolError, ReadTimeoutError

from hydrolab import InputError, __version__
from hydrolab.records._tables.source import MAX_BYTES

_PASSING = (408, 429, 500, 502, 503, 504)
_BROKEN = (requests.ConnectionError, requests.Timeout, ProtocolError, ReadTimeoutError)
_LONGEST_WAIT_S = 120
_WHOLE_REPLY = 20  # time-outs, so that a trickle ends too


def excerpt(body: bytes) -> str:
    """What a reply says, on one short line: its message if it is JSON, and else its text."""
    text = body[:4000].decode(errors="replace")
    message = re.search(r'"(?:description|message|error)": *"(.+?)(?<!\\)"', text)
    text = message[1] if message else re.sub(r"<[^>]*>", " ", text)
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:200]


@dataclass(frozen=True)
class Client:
    """Asks for an address. On a terminal it shows how much has come."""

    timeout_s: float = 60
    retries: int = 4

    def get(self, url: str, headers: Mapping[str, str] | None = None) -> bytes:
        """The whole reply. A lasting failure raises ``OSError``, and a 404 ``FileNotFoundError``.

        A request with ``headers`` follows no redirection, so that a key goes to no other host.
        The loop is ours because urllib3 tries again only until a reply has begun.
        """
        for tried in range(self.retries + 1):
            try:
                status, body, wait_s = self._ask(url, headers or {})
            except (OSError, HTTPError) as error:
                status, cause, wait_s = 0, self._cause(error), 0
                if not isinstance(error, _BROKEN) or isinstance(error, SSLError):
                    break
            else:
                if status < 300:
                    return body
                cause = f"HTTP {status} {excerpt(body)}".strip()
                if status not in _PASSING:
                    break
            if wait_s > _LONGEST_WAIT_S:
                cause += f"; it asks to try again in {wait_s / 60:.0f} min"
                break
            if tried < self.retries:
                time.sleep(wait_s or min(2**tried, _LONGEST_WAIT_S))
        if status == 404:
            raise FileNotFoundError(f"not found at this address (HTTP 404): {url.split('?')[0]}")
        raise OSError(f"{urlsplit(url).netloc}: {cause}")

    def _ask(self, url: str, headers: Mapping[str, str]) -> tuple[int, bytes, float]:
        """One try: its status, its body, and the seconds that the service asks us to wait."""
        bundle = os.environ.get("SSL_CERT_FILE") or None  # requests would prefer its own variables
        if bundle and not Path(bundle).is_file():
            raise InputError(f"SSL_CERT_FILE names {bundle}, which is not a file.")
        options: dict[str, Any] = {"timeout": self.timeout_s, "verify": bundle}
        body, deadline = bytearray(), time.monotonic() + _WHOLE_REPLY * self.timeout_s
        progress = tqdm(desc="fetching", unit="B", unit_scale=True, leave=False, disable=None)
        with progress, requests.Session() as session:
            session.headers.update({"User-Agent": f"hydrolab/{__version__}", **headers})
            session.verify = ssl.get_default_verify_paths().cafile or True
            with session.get(url, stream=True, allow_redirects=not headers, **options) as reply:
                while block := reply.raw.read1(1 << 16, decode_content=True):
                    body += block
                    progress.update(len(block))
                    if time.monotonic() > deadline:
                        raise TimeoutError
                    if len(body) > MAX_BYTES:
                        raise OSError(f"the reply is over {MAX_BYTES:,} bytes")
        return reply.status_code, bytes(body), Retry().get_retry_after(reply.raw) or 0

    def _cause(self, error: BaseException) -> str:
        """The innermost error, in plain words."""
        if isinstance(error, ProtocolError):
            return "the reply broke off"
        if isinstance(error, TimeoutError):
            return f"timed out (see --timeout, now {self.timeout_s:g} s)"
        inner = error.__cause__ or error.__context__
        return self._cause(inner) if inner else str(error)
