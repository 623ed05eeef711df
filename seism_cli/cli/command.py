"""Builds a command from the declared options, with its help in groups."""

from collections.abc import Callable
from dataclasses import Field
from typing import Any

import click

from seism_cli.cli.exits import exit_statuses
from seism_cli.option_values import Spec, flag
from seism_cli.options import options_of

_GROUPS = ("Input", "Tables", "Selection", "Test", "Output", "Running")


class GroupedOption(click.Option):
    def __init__(self, *names: str, group: str, **settings: Any) -> None:
        super().__init__(names, **settings)
        self.group = group


RESUME = GroupedOption(
    "--resume", group="Running", is_flag=True, help="Go on from the checkpoint in the folder."
)
_SHARED = (
    click.Argument(["sequences"], type=click.Path(readable=False)),
    click.Argument(["phenotype"], type=click.Path(readable=False), required=False),
    GroupedOption(
        "-o", "--output", group="Output", type=click.Path(readable=False), metavar="DIR",
        help="Folder to write.",
    ),
    GroupedOption(
        "--text", group="Output", is_flag=True, help="Print the motifs as MEME, and write nothing."
    ),
    GroupedOption("--tsv", group="Output", is_flag=True, help="Print TSV even on a terminal.",),
    GroupedOption("--force", group="Output", is_flag=True, help="Replace an earlier result."),
    GroupedOption("--debug", group="Running", is_flag=True, help="Show the traceback of an error."),
)  # fmt: skip


class _Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for group in _GROUPS:
            members = [p for p in self.get_params(ctx) if getattr(p, "group", "Running") == group]
            options = (each for each in members if isinstance(each, click.Option))
            if records := list(filter(None, (each.get_help_record(ctx) for each in options))):
                with formatter.section(group):
                    formatter.write_dl(records)

    def invoke(self, ctx: click.Context) -> Any:
        with exit_statuses(ctx.params.pop("debug")):
            return super().invoke(ctx)


def command(example: str, *extra: click.Option) -> Callable[[Callable[..., None]], click.Command]:
    """The function gets None for each option that the user did not set."""

    def build(function: Callable[..., None]) -> click.Command:
        name = function.__name__
        return _Command(
            name,
            callback=function,
            params=[*_SHARED, *extra, *map(_option, options_of(name))],
            help=function.__doc__,
            epilog=f"\b\nExample:\n  {example}",
        )

    return build


def _option(option: Field[Any]) -> click.Option:
    """Values are checked by `Options`, so click's types serve only completion."""
    spec: Spec = option.metadata["spec"]
    name = flag(option.name)
    if spec.kind is bool:
        return GroupedOption(name, group=spec.group, is_flag=True, default=None, help=spec.help)
    default = spec.shown_default or option.default
    is_file = (spec.metavar or "").startswith(("FASTA", "FILE"))
    return GroupedOption(
        name,
        group=spec.group,
        type=click.Path(readable=False) if is_file else str,
        metavar=spec.metavar or "|".join(spec.choices) or ("N" if spec.kind is int else "X"),
        help=spec.help if default is None else f"{spec.help}  [default: {default}]",
        shell_complete=None
        if is_file
        else lambda _, __, start: [c for c in spec.choices if c.startswith(start)],
    )
