"""Run the benchmarks one at a time, and write their figures into docs/benchmarks.md."""

import re
from importlib import import_module
from pathlib import Path

import click
from packfarm.cli.main import use_one_thread

from .figure import Figure, Setting
from .hardware import describe

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"

GROUPS = (
    "quality", "middle", "large", "peer", "kernels", "overhead", "startup", "memory", "scale",
    "proofs", "files", "methods", "upper",
)  # fmt: skip

HEAD = """# Benchmarks

`make bench` writes this page. `ONLY=kernels,scale` runs some groups and keeps the other rows.
`REFERENCE=radius.txt` names Packomania's table, which the first three groups count against, and
`PEER=program` names a build of PBTS. All groups together take well over an hour. The packings
of those three are kept under `build/packings/`.

| group | figure | target | measured |
|---|---|---|---|
"""

_LINE = re.compile(r"[|-] `(\w+)`")
_MACHINE = re.compile(r"For (`.*`): (.*)")


def _lines(group: str, figures: list[Figure]) -> list[str]:
    rows = [f"| `{group}` | {f.name} | {f.target} | {f.measured} |" for f in figures]
    methods = [
        f.method for f in figures if f.method and not re.fullmatch(r"The same \w+\.", f.method)
    ]
    return [*rows, f"- `{group}`: {' '.join(dict.fromkeys(methods))}"]


def _hardware(machines: dict[str, str]) -> str:
    """One paragraph for each machine, with the groups that it measured."""
    groups: dict[str, list[str]] = {}
    for name in filter(machines.__contains__, GROUPS):
        groups.setdefault(machines[name], []).append(f"`{name}`")
    return "\n".join(f"For {', '.join(names)}: {machine}\n" for machine, names in groups.items())


def record(group: str, figures: list[Figure]) -> None:
    """Replace one group's rows, method and machine on the page."""
    lines: dict[str, list[str]] = {name: [] for name in GROUPS}
    machines: dict[str, str] = {}
    for line in PAGE.read_text(encoding="utf-8").splitlines() if PAGE.exists() else ():
        if (match := _LINE.match(line)) and match[1] in lines:
            lines[match[1]].append(line)
        elif match := _MACHINE.fullmatch(line):
            machines |= dict.fromkeys(re.findall(r"\w+", match[1]), match[2])
    lines[group], machines[group] = _lines(group, figures), describe()
    table, methods = (
        "".join(f"{line}\n" for name in GROUPS for line in lines[name] if line[0] == mark)
        for mark in "|-"
    )
    page = f"{HEAD}{table}\n## Methods\n\n{methods}\n## Hardware\n\n{_hardware(machines)}"
    PAGE.write_text(page, encoding="utf-8")


_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.option("--reference", type=_FILE, help="Packomania's radius.txt.")
@click.option("--peer", type=_FILE, help="The PBTS program.")
@click.option("--only", default=",".join(GROUPS), help="Groups to run, with commas between.")
def main(reference: Path | None, peer: Path | None, only: str) -> None:
    if unknown := set(only.split(",")) - set(GROUPS):
        raise click.UsageError(f"no group {unknown.pop()!r}: choose from {', '.join(GROUPS)}")
    use_one_thread()
    for group in only.split(","):
        click.echo(f"Measuring {group}", err=True)
        figures = import_module(f".{group}", __package__).measure(Setting(reference, peer))
        for figure in figures:
            click.echo(
                f"{figure.name}: {figure.measured}"
                + f" (target {figure.target})" * bool(figure.target)
            )
        if figures:
            record(group, figures)
        else:
            click.echo("Skipped: it needs REFERENCE or PEER", err=True)


if __name__ == "__main__":
    main()
