"""The ``realcov`` command."""

import signal
import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer

from realcov import __version__
from realcov.cli import data, forecasting, inspect, measure, models
from realcov.cli.options import Jobs, Out, Scheduler
from realcov.cli.standard_output import checked_output
from realcov.cli.terminal import RunError, tell, tell_warning
from realcov.errors import InputError

app = typer.Typer(
    help="Forecast realized covariance, and replicate the papers that say how.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.add_typer(data.app, name="data")
for command in (
    inspect.inspect,
    measure.measure,
    forecasting.backtest,
    forecasting.forecast,
    models.models,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"realcov {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


# typer cannot repeat an option with two values, so -p is read from the remaining arguments.
@app.command(context_settings={"ignore_unknown_options": True})
def replicate(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CHAPTER...] [-p NAME VALUE]...", help="By default, all chapters."),
    ] = None,
    out: Out = Path("_build"),
    no_book: Annotated[bool, typer.Option("--no-book", help="Do not build the book.")] = False,
    update: Annotated[
        bool, typer.Option("--update", help="Also replace the committed chapters and results.")
    ] = False,
    jobs: Jobs = -1,
    scheduler: Scheduler = None,
) -> None:
    """Run chapters, grade their claims, and build the book.

    -p sets a parameter of the chapters, as in -p end 2020-06-30.
    """
    from realcov.cli.replicate import replicate_chapters, split_arguments

    chapters, parameters = split_arguments(arguments or [])
    replicate_chapters(
        chapters, parameters, out, book=not no_book, update=update, jobs=jobs, scheduler=scheduler
    )


@app.command()
def book(out: Out = Path("_build")) -> None:
    """Build the book from the committed chapters. It needs no data."""
    from realcov.cli.book import build_book

    build_book(out)


@app.command()
def cite(
    claim: Annotated[
        str | None,
        typer.Argument(metavar="[CLAIM_ID]", help="As in claims.csv, or a claim's link."),
    ] = None,
) -> None:
    """Print BibTeX for the book, or for a claim and its paper."""
    from realcov.book.citation import citation

    print(citation(claim and claim.rpartition("#")[2]))


def main() -> None:
    # Ending by an exception lets scratch files and kernels be cleaned up.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with checked_output(), warnings.catch_warnings():
            warnings.showwarning = tell_warning
            app(prog_name="realcov")
    except BrokenPipeError:
        pass  # the reader, such as head, has had enough
    except (InputError, RunError, OSError) as error:
        tell(f"Error: {error}")
        sys.exit(1 if isinstance(error, RunError) else 2)
