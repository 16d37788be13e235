"""Public instances by name. seqopt ships their addresses and checksums, and fetches on request."""

import logging
import tomllib
import zipfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import platformdirs

from seqopt.core.errors import InputError, suggest
from seqopt.core.files import PathLike, atomic_path
from seqopt.experiments.variant import grid

_HOST = "https://raw.githubusercontent.com"
_REGISTRY = Path(__file__).with_name("public_sets.toml")
_TIMEOUT_SECONDS = 30


class PublicSet(NamedTuple):
    """A set of instances, and whether all its `files` are in its `folder`."""

    name: str
    about: str
    files: int
    folder: Path
    fetched: bool


class _Download(NamedTuple):
    address: str  # below the host
    sha256: str
    file: Path  # below the data folder, as the members' files are
    members: dict[str, Path]  # of an archive


def data_folder() -> Path:
    """Where fetched sets are kept by default."""
    return platformdirs.user_cache_path("seqopt") / "data"


def public_sets(data: PathLike | None = None) -> list[PublicSet]:
    """The sets that `fetch_set` knows, as they stand in the folder `data` or in the user's cache.

    Examples
    --------
    >>> [(one.name, one.files) for one in public_sets()][:2]
    [('sop', 41), ('tsplib', 117)]
    """
    home, found = data_folder() if data is None else Path(data), []
    for name, entry in _registry().items():
        files = [file for one in _downloads(entry) for file in one.members.values() or [one.file]]
        fetched = all((home / file).is_file() for file in files)
        found.append(PublicSet(name, entry["about"], len(files), home / entry["folder"], fetched))
    return found


def fetch_set(name: str, data: PathLike | None = None, *, mirror: str | None = None) -> Path:
    """Download the files of a public set that are missing or altered, and return its folder.

    A file is kept only if it matches its checksum.

    Parameters
    ----------
    data
        In place of the user's cache. The shipped studies then need it as their `data` too.
    mirror
        In place of `https://raw.githubusercontent.com`: a server with the same paths.

    Examples
    --------
    >>> Study(files(fetch_set("sop")), "search", time_limit=1).run()  # doctest: +SKIP
    """
    import pooch
    import requests

    entry, home = _registry()[set_name(name)], data_folder() if data is None else Path(data)
    pooch.get_logger().setLevel(logging.WARNING)
    downloader, faults = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS), []
    for address, sha256, file, members in _downloads(entry):
        url = f"{(mirror or _HOST).rstrip('/')}/{quote(address)}"
        try:
            kept = pooch.retrieve(url, sha256, file.name, home / file.parent, downloader=downloader)
        except requests.HTTPError as error:
            faults.append(f"{url}: the server answers {error.response.status_code}")
        except requests.exceptions.ChunkedEncodingError:
            faults.append(f"{url}: the download was cut short")
        except OSError as error:  # of the connection or the disk, so the other files would fail too
            faults.append(f"{url}: {error}")
            break
        except ValueError:
            faults.append(f"{url}: the file is cut or altered: it does not match its checksum")
        else:
            _unpack(kept, members, home)
    if faults:
        ending = "The other files that arrived are kept; fetch the set again for the rest."
        raise InputError("\n".join([f"the set {name} is not complete:", *faults, ending]))
    return home / str(entry["folder"])


def set_name(given: str) -> str:
    """A known set's name, from any letter case."""
    if (name := given.lower()) not in _registry():
        hint = suggest(name, _registry()) or f"; there are {', '.join(_registry())}"
        raise InputError(f"no public set {given!r}{hint}")
    return name


def fetched_folder(patterns: Iterable[str]) -> Path:
    """The user's cache, provided that it holds the whole of each set that these paths lie in."""
    home = data_folder()
    folders = {(home / pattern).parent for pattern in patterns}
    if lacking := [one.name for one in public_sets() if one.folder in folders and not one.fetched]:
        raise InputError(
            f"it runs on public instances. Get them with `seqopt data fetch {' '.join(lacking)}`, "
            "or name their folder with --data"
        )
    return home


@cache
def _registry() -> dict[str, dict[str, Any]]:
    sets = tomllib.loads(_REGISTRY.read_text("utf-8"))["set"]
    return {Path(entry["folder"]).name.lower(): entry for entry in sets}


def _downloads(entry: dict[str, Any]) -> list[_Download]:
    """An archive is kept apart, so that a set's folder holds nothing but instances."""
    folder, found = Path(entry["folder"]), []
    for origin in entry["origin"]:
        rule = origin.get("archive", {})
        members = {
            point["member"].format_map(point): folder / point["name"].format_map(point)
            for point in (grid(rule) if rule else ())
        }
        for name, sha256 in origin["files"].items():
            file = ("archives" / folder if rule else folder) / (name + origin.get("suffix", ""))
            found.append(_Download(f"{origin['path']}/{name}", sha256, file, members))
    return found


def _unpack(archive: str, members: dict[str, Path], home: Path) -> None:
    for member, file in members.items():
        (home / file).parent.mkdir(parents=True, exist_ok=True)
        with zipfile.ZipFile(archive) as opened, atomic_path(home / file) as draft:
            draft.write_bytes(opened.read(member))
