"""`xlpathopt validate`."""

from pathlib import Path
from typing import Annotated

import typer


def validate(
    output: Annotated[Path, typer.Option("--output", "-o", help="The workbook to write.")] = Path(
        "validation.xlsx"
    ),
) -> None:
    """Recompute the papers' tables, convergence studies and cross-checks, and write them as a workbook."""
    from rich.console import Console
    from rich.progress import Progress

    from xlpathopt import InputError
    from xlpathopt.files import written_whole
    from xlpathopt.validation import pack, report

    if output.suffix.lower() != ".xlsx":
        raise InputError(f"{output} must end in .xlsx")
    console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
    with written_whole(output) as partial:
        sections = []
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            for compute in progress.track(pack.jobs(), description="Validating"):
                sections.append(section := compute())
                console.print(f"{section.name}: {pack.tally(section)}")
        report.write(partial, sections)
    misses = [f"{section.name}: {miss}" for section in sections for miss in section.misses]
    for miss in misses:
        console.print(f"unexplained miss in {miss}")
    typer.echo(f"Wrote {output}: {pack.conclusion(sections)}")
    if misses:
        raise typer.Exit(1)
