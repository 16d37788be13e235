"""`seqopt data`: list and fetch the public sets of instances."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from seqopt.cli.console import literal, show, table
from seqopt.cli.options import option
from seqopt.cli.outputs import deliver

app = typer.Typer(
    help="List the public sets of instances, or download them.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
Folder = Annotated[Path | None, option("--data", "FOLDER", "In place of the user's cache.")]


@app.command("list")
def list_sets(data: Folder = None) -> None:
    """The sets, and which of them are at hand."""
    from seqopt.experiments.public_data import data_folder, public_sets

    home = data or data_folder()
    rows = [
        {"set": name, "files": files, "fetched": "yes" if fetched else "no"}
        | {"folder": folder.relative_to(home).as_posix(), "about": about}
        for name, about, files, folder, fetched in public_sets(home)
    ]
    show(table(rows))
    show(literal(f"The folders are in {home}"))


@app.command()
def fetch(
    sets: Annotated[list[str], typer.Argument(metavar="SET...", help="Names, or `all`.")],
    data: Folder = None,
    mirror: Annotated[str | None, option("--mirror", "URL", "In place of GitHub's server.")] = None,
) -> None:
    """Download what is missing or altered, and check each file against its checksum."""
    from seqopt.experiments.public_data import fetch_set, public_sets, set_name

    def step(name: str) -> None:
        show(literal(f"{name}: {fetch_set(name, data, mirror=mirror)}"))

    names = [one.name for one in public_sets()] if "all" in sets else map(set_name, sets)
    deliver(*(partial(step, name) for name in names))
