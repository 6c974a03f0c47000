"""Run the benchmarks one at a time, and write their figures into benchmarks/results.md."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

import click
from packfarm.cli.main import use_one_thread

from .figure import Figure, Setting
from .hardware import describe
from .page import replace_section, section

FOLDER = Path(__file__).parent
PAGE = FOLDER / "results.md"

# A group is a module's `measure`, or its `measure_<group>`. None is imported before its turn, so
# that no group is measured with the libraries of a later one in memory.
GROUPS = {
    own_name or path.stem: (path.stem, function)
    for path in sorted(FOLDER.glob("*.py"))
    for function, own_name in re.findall(r"\ndef (measure_?(\w*))\(", path.read_text("utf-8"))
}


def _targets(figures: list[Figure]) -> str:
    aimed = (figure for figure in figures if figure.target)
    lines = [f"  {f.name}, {f.column}: {f.measured}, against {f.target}\n" for f in aimed]
    return "".join(["Beside the targets:\n", *lines]) if lines else ""


_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.option("--reference", type=_FILE, help="A table of the values to beat.")
@click.option("--peer", type=_FILE, help="The PBTS program.")
@click.option("--release", type=_FILE, help="The program `packfarm` of an earlier release.")
@click.option(
    "--packings",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder with PBTS's packings in pbts/ and Packomania's in packomania/, and no more.",
)
@click.option("--only", default=",".join(GROUPS), help="Groups to run, with commas between.")
@click.option("--workers", type=click.IntRange(1), default=2, help="Of each hunt or proof.")
@click.option("--minutes", type=click.FloatRange(0, min_open=True), help="Of each hunt or proof.")
@click.option(
    "--keep", type=click.Path(path_type=Path), help="A folder to keep the hunts' homes in."
)
def main(only: str, **given: Any) -> None:
    if unknown := set(only.split(",")) - set(GROUPS):
        raise click.UsageError(f"no group {unknown.pop()!r}: choose from {', '.join(GROUPS)}")
    use_one_thread()
    for group in only.split(","):
        click.echo(f"Measuring {group}", err=True)
        module = import_module(f".{GROUPS[group][0]}", __package__)
        measure = getattr(module, GROUPS[group][1])
        figures = measure(Setting(**given))
        if not figures:
            click.echo("Skipped: it needs REFERENCE, PEER or PACKINGS", err=True)
            continue
        text = section(
            group, (measure.__doc__ or module.__doc__ or "").strip(), figures, describe()
        )
        click.echo(text)
        click.echo(_targets(figures), err=True)
        PAGE.write_text(replace_section(PAGE.read_text("utf-8"), group, text), "utf-8")


if __name__ == "__main__":
    main()
