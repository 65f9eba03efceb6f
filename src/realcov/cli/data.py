"""``realcov data``."""

from collections.abc import Iterable
from typing import Annotated

import typer

from realcov.cli.terminal import tell
from realcov.errors import DataUnavailableError

app = typer.Typer(help="List or download the public data sets.", no_args_is_help=True)


@app.command("list")
def list_datasets() -> None:
    """Show each data set, its credit, and whether it is on this machine."""
    from realcov.book.project import CHAPTERS
    from realcov.datasets.registry import datasets

    for name, each in datasets().items():
        found = sum(each.find(file) is not None for file in each.files)
        state = "present" if each.is_local else "not fetched"
        if 0 < found < len(each.files):
            state = f"{found} of {len(each.files)} files fetched"
        print(f"{name} ({each.size / 1e6:.1f} MB, {state})")
        print(f"  {each.content}\n  Credit: {each.credit}\n  {each.home}")
    if lacking := _lacking_data(CHAPTERS):
        print(f"\n{lacking}")


@app.command()
def fetch(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[DATASET...]", help="By default, all.")
    ] = None,
) -> None:
    """Download data sets into the cache, and verify their checksums."""
    from realcov.book.project import CHAPTERS
    from realcov.datasets.download import Downloader
    from realcov.datasets.registry import dataset, datasets

    downloader = Downloader(progress=True)
    for each in [dataset(name) for name in names or datasets()]:
        try:
            files = list(each.fetch(downloader=downloader).values())
        except DataUnavailableError:
            if downloader.limit:
                tell(limit_notice(downloader.limit, CHAPTERS))
            raise
        tell(f"{each.name}: {len(files)} files verified in {files[0].parent}")


def limit_notice(cause: str, chapters: Iterable[str]) -> str:
    """What to say when the server takes no more requests."""
    notice = (
        f"The downloads stopped, as {cause}. The files that have come are kept. "
        "Run the same command later, and it goes on from there."
    )
    return f"{notice}\n{_lacking_data(chapters)}".strip()


def _lacking_data(chapters: Iterable[str]) -> str:
    """Those of the chapters whose data sets are not all on this machine, a line to each."""
    from realcov.book.project import chapter_info
    from realcov.datasets.registry import datasets

    absent = {name for name, each in datasets().items() if not each.is_local}
    lines = []
    for info in map(chapter_info, chapters):
        lacking = [name for name in info.datasets + info.further if name in absent]
        if lacking:
            lines.append(f"  {info.name}: {', '.join(lacking)}")
    return "\n".join(["These chapters lack data:", *lines]) if lines else ""
