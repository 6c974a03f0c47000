"""`--method` and `--plugin`: how a command is told what to search with."""

from collections.abc import Sequence
from pathlib import Path

import click
from click.core import ParameterSource

from ..search.registry import plugins_of

METHOD_HELP = "auto, hop, mbs, or strategies, like grains, auto+sunflower or auto-grains."

method_option = click.option(
    "--method", metavar="M", default="auto", help=f"{METHOD_HELP} Default: auto, and each --plugin."
)
plugin_option = click.option(
    "--plugin",
    "plugin_files",
    type=click.Path(path_type=Path),
    multiple=True,
    metavar="FILE",
    help="Load the strategies of this Python file. May be repeated.",
)


def load_plugins(files: Sequence[Path]) -> list[str]:
    """The names of the files' strategies."""
    if not files:
        return []
    from ..search.plugins import load_files

    return load_files(files)


def chosen_method(method: str, plugin_files: Sequence[Path]) -> str:
    """Load the files, and check the method. Left at its default, it gains their strategies."""
    names = load_plugins(plugin_files)
    if click.get_current_context().get_parameter_source("method") is ParameterSource.DEFAULT:
        method = "+".join([method, *names])
    plugins_of(method)
    return method
