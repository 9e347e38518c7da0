"""xlpathopt price: a book of trades from a .csv or .xlsx file."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

_FROM_THE_BOOK = "Default: as the book's other cells show."


def price(
    book: Annotated[Path, typer.Argument(help="A .csv or .xlsx table with a trade in each row.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .csv or .xlsx file. Default: CSV on standard output."),
    ] = None,
    measures: Annotated[str, typer.Option(help="Such as price,delta,gamma.")] = "price",
    sheet: Annotated[str | None, typer.Option(help="Default: the first sheet that holds a book.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250. Default: detected.")] = None,
    decimal_comma: Annotated[
        bool | None,
        typer.Option(
            "--decimal-comma/--decimal-point", help=f"How to read 1,250. {_FROM_THE_BOOK}", show_default=False
        ),
    ] = None,
    day_first: Annotated[
        bool | None,
        typer.Option(
            "--day-first/--month-first", help=f"How to read 03/04/2027. {_FROM_THE_BOOK}", show_default=False
        ),
    ] = None,
) -> None:
    """Price a book: its own columns, then the measures, then status. Exits with 1 if any row is refused."""
    from xlpathopt.books.book_files import Report, check_output, load
    from xlpathopt.books.conventions import Conventions
    from xlpathopt.books.valuing import OK, BookPricer
    from xlpathopt.functions.books import read_measures

    wanted = read_measures("measures", measures) or ("price",)
    if output is not None:
        check_output(output, book)
    trades, trusts_point, note = load(book, sheet, encoding)
    conventions = Conventions(trades, decimal_comma, day_first, trusts_point)
    with _progress(len(trades.rows)) as advance:
        outcomes = BookPricer(trades, conventions, wanted).price(advance)

    report = Report(trades, wanted, outcomes)
    if output is None:
        report.print()
    else:
        report.save(output, conventions)
    if note:
        typer.echo(f"xlpathopt: {note}", err=True)
    statuses = [outcome[-1] for outcome in outcomes if outcome is not None]
    if reasons := [status for status in statuses if status != OK]:
        typer.echo(
            f"xlpathopt: {len(reasons):,} of {len(statuses):,} rows refused; the first: {reasons[0]}",
            err=True,
        )
        raise typer.Exit(1)


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """A function to call with a count of rows done, which moves a bar if there is a terminal to show it."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # A thread that refreshed the bar would rule out forking.
    with Progress(console=Console(stderr=True), transient=True, auto_refresh=False) as progress:
        bar = progress.add_task("Pricing", total=total)
        yield lambda count: progress.update(bar, advance=count, refresh=True)
