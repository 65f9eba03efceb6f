"""Downloading a file from a server that may be busy, or out of reach."""

import sys
import tempfile
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import sleep, time
from types import ModuleType
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from realcov.errors import DataUnavailableError

if TYPE_CHECKING:
    from requests import Response

_TIMEOUTS = (10, 30)  # seconds to connect, and then without an answer
_WAITS = (1, 2, 4, 8)  # seconds before each further try
_LONGEST_WAIT = 120  # a server that asks for more is left in peace
_BUSY = 503
_PASSING = (408, 500, 502, 504, _BUSY)


@dataclass(frozen=True)
class _Failure:
    cause: str
    retries: int = 0
    of_the_host: bool = False  # whether its other files would fail too
    asked_wait: float = 0
    is_limit: bool = False  # whether the host has had too many requests from this address


@dataclass
class Downloader:
    """The downloads of one job. Having given up on a host, it does not wait for it again."""

    progress: bool = False
    limit: str = field(default="", init=False)  # the answer of a host that takes no more requests
    _given_up: dict[str, str] = field(default_factory=dict, init=False)

    def download(self, url: str, sha256: str, target: Path) -> Path:
        """The verified file at `target`, or a `DataUnavailableError` that gives the cause."""
        host, tries = urlsplit(url).netloc, 0
        if host in self._given_up:
            raise DataUnavailableError(f"it was not tried, since {self._given_up[host]}")
        _check_writable(target.parent)
        while failure := self._try(url, sha256, target):
            tries += 1
            if tries > failure.retries or failure.asked_wait > _LONGEST_WAIT:
                cause = failure.cause if tries == 1 else f"{failure.cause}, on try {tries}"
                if failure.of_the_host:
                    self._given_up[host] = cause
                if failure.is_limit:
                    self.limit = cause
                raise DataUnavailableError(cause)
            wait = max(_WAITS[tries - 1], failure.asked_wait)
            if self.progress or failure.asked_wait:
                notice = f"{target.name}: {failure.cause}. Trying again in {wait:.0f} s."
                print(notice, file=sys.stderr, flush=True)
            sleep(wait)
        return target

    def _try(self, url: str, sha256: str, target: Path) -> _Failure | None:
        pooch = import_pooch()
        pooch.get_logger().setLevel("WARNING")
        transfer = pooch.HTTPDownloader(progressbar=self.progress, timeout=_TIMEOUTS)
        try:
            pooch.retrieve(url, sha256, target.name, target.parent, None, transfer)
        except OSError as error:  # as are all the errors of requests
            return _explain(error)
        except ValueError:
            # Where a server gives no length, this is all that shows of a cut connection.
            return _Failure("its checksum is not the published one", retries=1)
        return None


def _explain(error: OSError) -> _Failure:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return _explain_answer(error.response)
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        cause = f"the server did not answer ({type(error).__name__})"
        return _Failure(cause, retries=2, of_the_host=True)
    if isinstance(error, requests.RequestException):
        return _Failure(f"the transfer failed ({type(error).__name__})", len(_WAITS))
    return _Failure(f"it could not be saved ({error})")


def _explain_answer(response: "Response") -> _Failure:
    status = response.status_code
    wait = _asked_wait(response)
    answer = f"answered HTTP {status}"
    if wait:
        answer += f" and asked for a wait of {wait:.0f} s"
    if _is_limit(response):
        cause = f"the server limits requests: it {answer}"
        return _Failure(cause, len(_WAITS), of_the_host=True, asked_wait=wait, is_limit=True)
    retries = len(_WAITS) if status in _PASSING else 0
    return _Failure(f"the server {answer}", retries, of_the_host=status == _BUSY, asked_wait=wait)


def _is_limit(response: "Response") -> bool:
    """GitHub also answers too many requests with 403, and says so in a header or in the text."""
    if response.status_code != 403:
        return response.status_code == 429
    if "Retry-After" in response.headers or _has_no_requests_left(response):
        return True
    with suppress(OSError):
        return "rate limit" in f"{response.reason} {response.text}".lower()
    return False


def _has_no_requests_left(response: "Response") -> bool:
    return response.headers.get("X-RateLimit-Remaining") == "0"


def _asked_wait(response: "Response") -> float:
    if "Retry-After" in response.headers:
        return _seconds_in(response.headers["Retry-After"])
    reset = response.headers.get("X-RateLimit-Reset", "")  # in seconds since 1970
    if _has_no_requests_left(response) and reset.isdecimal():
        return max(float(reset) - time(), 0)
    return 0


def _seconds_in(retry_after: str) -> float:
    """The header is a number of seconds or a date. Anything else asks for no wait."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        date = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return max((date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)


def _check_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise DataUnavailableError(
            f"the cache {folder} cannot be written ({error.strerror}). "
            "On Linux, XDG_CACHE_HOME moves it"
        ) from None


def import_pooch() -> ModuleType:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # its bar, in a plain notebook
        import pooch

    return pooch
