"""The ``redtide osmose`` commands."""

import typer

app = typer.Typer(
    help="A second, individual-based model of mortality at age.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
