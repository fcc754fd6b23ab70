"""python -m benchmarks: prints each measure beside its target, as a Markdown table."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import click

from benchmarks import daily, devices, growth, large, minutes, service, table, wide
from benchmarks.measure import Bench

MEASURES: dict[str, Callable[[Bench], None]] = {
    "commits": daily.commits,
    "statements": daily.statements,
    "rank": wide.rank,
    "diff": wide.diff,
    "meters": growth.meters,
    "diff-notes": growth.diff_of_notes,
    "diff-dated": growth.diff_of_dated_values,
    "page": growth.repeated_page,
    "pdf": growth.pdf_memory,
    "peer": large.against_the_peer,
    "release": large.against_the_first_release,
    "workbook": large.workbook,
    "minutes": minutes.a_year,
    "minutes-workbook": minutes.a_months_workbook,
    "devices": devices.a_million,
    "quick": large.quick_commands,
    "memory": large.memory_and_disk,
    "random-order": large.random_order,
    "service": service.rates,
    "ten-million": large.ten_million,
}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(MEASURES)))
@click.option("--scale", default=1.0, help="A fraction of the full size, for a quick look.")
@click.option("--rounds", default=3, type=click.IntRange(1), help="Short measures run 2 more.")
@click.option("--ten-million/--no-ten-million", help="Add that measure. It needs 8 GB of disk.")
def main(names: tuple[str, ...], scale: float, rounds: int, ten_million: bool) -> None:
    """Run the measures named, or with none, all but minutes-workbook and ten-million."""
    usual = (name for name in MEASURES if name not in ("minutes-workbook", "ten-million"))
    chosen = dict.fromkeys([*(names or usual), *["ten-million"] * ten_million])
    took = {}
    with tempfile.TemporaryDirectory(prefix="tonnebook-benchmark-") as folder:
        os.environ["TONNEBOOK_HOME"] = folder
        os.environ["PYTHONPYCACHEPREFIX"] = f"{folder}/bytecode"  # as an installed package has
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        bench = Bench(Path(folder), scale, rounds)
        table.heading()
        for name in chosen:
            began = time.monotonic()
            MEASURES[name](bench)
            took[name] = time.monotonic() - began
    each = ", ".join(f"{name} {seconds:.0f} s" for name, seconds in took.items())
    print(f"\nThat took {sum(took.values()) / 60:.1f} minutes: {each}.", file=sys.stderr)


if __name__ == "__main__":
    main()
