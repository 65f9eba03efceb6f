"""The public data sets: where they are, who made them, and how to get them."""

import hashlib
import os
import sys
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

from realcov.datasets.download import Downloader, import_pooch
from realcov.errors import DataUnavailableError, InputError, unknown
from realcov.io.folders import file_checksum


@dataclass(frozen=True)
class RemoteFile:
    url: str
    sha256: str
    size: int


@dataclass(frozen=True)
class Dataset:
    name: str
    content: str
    credit: str
    home: str
    files: Mapping[str, RemoteFile]

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files.values())

    @property
    def checksum(self) -> str:
        """SHA-256 of the files' checksums, joined in the order of their names."""
        joined = "".join(self.files[name].sha256 for name in sorted(self.files))
        return hashlib.sha256(joined.encode()).hexdigest()

    def find(self, name: str) -> Path | None:
        """A file's place on this machine: in ``REALCOV_DATA``, or else in the cache."""
        roots = [Path(own)] if (own := os.environ.get("REALCOV_DATA")) else []
        places = (root / self.name / name for root in [*roots, cache_folder()])
        # Unlike Path.is_file, this takes a home that may not be entered for an empty one.
        return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113

    @property
    def is_local(self) -> bool:
        return all(self.find(name) for name in self.files)

    def fetch(
        self, *, progress: bool = False, downloader: Downloader | None = None
    ) -> dict[str, Path]:
        """The verified files, downloaded if need be. A job of many fetches gives `downloader`."""
        downloader = downloader or Downloader(progress)
        lacking = sum(file.size for name, file in self.files.items() if not self.find(name))
        if lacking and not _is_offline() and not downloader.limit:
            notice = f"Downloading {lacking / 1e6:.1f} MB of {self.name} to {cache_folder()}."
            print(notice, file=sys.stderr, flush=True)
        return {name: self._fetch(name, downloader) for name in self.files}

    def _fetch(self, name: str, downloader: Downloader) -> Path:
        remote, path = self.files[name], self.find(name)
        if path and file_checksum(path) == remote.sha256:
            return path
        if path:
            raise InputError(
                f"{path} is not the published file: its checksum differs. "
                f"Remove it, then run `realcov data fetch {self.name}`."
            )
        if _is_offline():
            raise DataUnavailableError(
                f"The data set {self.name} lacks {name}, and REALCOV_OFFLINE forbids the download. "
                f"Unset it, or point REALCOV_DATA at a folder that holds {self.name}/{name}."
            )
        try:
            return downloader.download(remote.url, remote.sha256, cache_folder() / self.name / name)
        except DataUnavailableError as cause:
            cure = f"Try `realcov data fetch {self.name}` again, or set REALCOV_DATA."
            if downloader.limit:
                cure = (
                    "The files that have come are kept, and a later try goes on from there. "
                    "`realcov data list` shows which chapters lack data."
                )
            raise DataUnavailableError(
                f"{self.name}/{name} could not be downloaded from {remote.url}: {cause}. {cure}"
            ) from None


def _is_offline() -> bool:
    return os.environ.get("REALCOV_OFFLINE", "") not in ("", "0")


def cache_folder() -> Path:
    return Path(import_pooch().os_cache("realcov"))


@cache
def datasets() -> dict[str, Dataset]:
    entries = tomllib.loads(Path(__file__).with_name("registry.toml").read_text("utf-8"))
    found = {}
    for name, entry in entries.items():
        files = {}
        for source in entry["sources"]:
            base = f"https://raw.githubusercontent.com/{source['repository']}/{source['commit']}"
            for file, about in source["files"].items():
                url = f"{base}/{quote(about['path'])}"
                files[file] = RemoteFile(url, about["sha256"], about["size"])
        home = f"https://github.com/{entry['sources'][0]['repository']}"
        found[name] = Dataset(name, entry["content"], entry["credit"], home, files)
    return found


def dataset(name: str) -> Dataset:
    if name not in datasets():
        raise unknown("data set", name, datasets())
    return datasets()[name]
