"""Published files, from a folder of the user's or from a checked download."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from proxsc_fast.errors import DataError
from proxsc_fast.io.extras import require

HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class PublishedFile:
    """One file at one commit of a GitHub repository.

    Of a CSV file without quotes, the first `n_columns` alone may be kept. `sha256` is the checksum
    of what is kept.
    """

    repository: str
    commit: str
    path: str
    sha256: str
    credit: str
    saved_as: str = ""
    n_columns: int | None = None

    @property
    def name(self) -> str:
        return self.saved_as or self.path.rpartition("/")[2]

    @property
    def url(self) -> str:
        return f"{HOST}/{self.repository}/{self.commit}/{quote(self.path)}"

    def kept(self, content: bytes) -> bytes:
        if self.n_columns is None:
            return content
        rows = (line.split(b",")[: self.n_columns] for line in content.splitlines())
        return b"".join(b",".join(row) + b"\n" for row in rows)


def fetch(file: PublishedFile) -> Path:
    """The file in the folder PROXSC_DATA if it is there, else in the download cache."""
    folder = os.environ.get("PROXSC_DATA")
    local = Path(folder).expanduser() / file.name if folder else None
    if local and local.is_file():
        if hashlib.sha256(file.kept(local.read_bytes())).hexdigest() != file.sha256:
            raise DataError(
                f"{local} is not the published file: its checksum differs. "
                f"Replace it with {file.url}"
            )
        return local
    pooch = require("pooch", f"Downloading {file.name}, which is not in a folder PROXSC_DATA,")
    cache = os.environ.get("PROXSC_CACHE") or pooch.os_cache("proxsc")

    def download(url: str, target: str, registry: object) -> None:
        pooch.HTTPDownloader(timeout=30)(url, target, registry)
        Path(target).write_bytes(file.kept(Path(target).read_bytes()))

    try:
        return Path(
            pooch.retrieve(
                file.url,
                known_hash=f"sha256:{file.sha256}",
                fname=file.name,
                path=cache,
                downloader=download,
            )
        )
    except (OSError, ValueError) as error:
        reason = type(error).__name__ if isinstance(error, OSError) else "wrong checksum"
        place = f"as {local}" if local else f"as {file.name} in a folder that PROXSC_DATA names"
        raise DataError(
            f"Could not download {file.name} into {cache} ({reason}). "
            f"Get it from {file.url} and save it {place}."
        ) from error
