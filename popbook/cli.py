"""The `popbook` command. Each verb imports what it needs, so that help and lists come at once."""

import atexit
import gc
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.table import Table
from typer.core import TyperCommand, TyperGroup

import lib
from lib.errors import InputError
from popbook.chapters import Book, BuildError
from popbook.parameters import for_chapter, for_chapters
from popbook.terminal import encode_anything, plain_console

if TYPE_CHECKING:
    from popbook.workspace import Workspace


class _Commands(TyperGroup):
    """Typer writes help and its own errors before any command starts."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        encode_anything()
        return super().main(*args, **kwargs)


app = typer.Typer(
    cls=_Commands,
    help="Build Forecasting Populations, or re-run a chapter with your own parameters.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the output.")]
Data = Annotated[
    str,
    typer.Option(
        metavar="auto|real|sample", help="With auto, the sample stands in for absent real data."
    ),
]
File = Annotated[
    Path | None, typer.Option("--file", "-f", metavar="FILE.yml", help="A file of parameters.")
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Compute everything anew, and cache none.")]
Offline = Annotated[bool, typer.Option("--offline", help="Download nothing.")]


class _RepeatedPairs(TyperCommand):
    """Typer has no annotation for an option that takes two values and may be repeated."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Rewrite each `-p NAME VALUE` as `-p NAME -p VALUE`."""
        spelt_out, rest = [], list(args)
        while rest:
            word = rest.pop(0)
            spelt_out.append(word)
            if word in ("-p", "--parameter") and len(rest) >= 2 and rest[1][:2] not in ("-p", "--"):
                spelt_out += [rest.pop(0), word, rest.pop(0)]
            elif word.startswith(("-p", "--parameter")):
                ctx.fail("-p takes a name and then a value, as in: -p horizon 30")
        return super().parse_args(ctx, spelt_out)


@app.command()
def build(
    out: Out = Path("_build"),
    data: Data = "auto",
    offline: Offline = False,
    file: File = None,
    fresh: Fresh = False,
) -> None:
    """Execute every chapter and build the book's HTML."""
    with _working(fresh) as (console, work):
        from popbook import plan, workflow

        given = for_chapters(file, Book()) if file else {}
        planner = plan.Planner(data, offline)
        front_page = workflow.build(Book(), planner, out, console, given, work)
        console.print(f"The book is at {front_page.absolute()}")


@app.command(cls=_RepeatedPairs)
def run(
    chapter: Annotated[str, typer.Argument(help="A name that `popbook params` lists.")],
    pairs: Annotated[
        list[str] | None,
        typer.Option("--parameter", "-p", metavar="NAME VALUE", help="Set one; may be repeated."),
    ] = None,
    file: File = None,
    out: Out = Path("_runs"),
    data: Data = "auto",
    offline: Offline = False,
    fresh: Fresh = False,
) -> None:
    """Run one chapter with new parameters, and write its page, notebook and tables."""
    with _working(fresh) as (console, work):
        words = pairs or []
        typed = dict(zip(words[::2], words[1::2], strict=True))
        Book().chapter(chapter).parse(typed)  # a slip is refused at once
        work.kernels.at(work.folder_of(chapter), preload=True)
        from popbook import plan, workflow  # while the kernel does its own imports

        given = (for_chapter(file, Book(), chapter) if file else {}) | typed
        planner = plan.Planner(data, offline)
        page = workflow.run(Book(), chapter, given, planner, out, console, work)
        console.print(f"The tables are in {out.absolute() / 'results' / chapter}")
        console.print(f"The page is at {page.absolute()}")


@app.command()
def notebooks(
    out: Out = Path("_notebooks"),
    data: Data = "auto",
    offline: Offline = False,
    file: File = None,
    fresh: Fresh = False,
) -> None:
    """Write a student edition: each chapter as a notebook, without its solutions."""
    with _working(fresh) as (console, work):
        from popbook import plan, workflow

        given = for_chapters(file, Book()) if file else {}
        planner = plan.Planner(data, offline)
        workflow.student_edition(Book(), planner, out, console, given, work)
        console.print(f"The notebooks are in {out.absolute()}")


@app.command()
def params(chapter: Annotated[str | None, typer.Argument(help="By default, all.")] = None) -> None:
    """List each parameter with its default and meaning."""
    with _reporting() as console:
        for each in Book().chapters().values() if chapter is None else [Book().chapter(chapter)]:
            table = Table("Parameter", "Default", "Meaning", box=None)
            table.columns[0].no_wrap = table.columns[1].no_wrap = True
            for parameter in each.parameters().values():
                table.add_row(parameter.name, str(parameter.default), parameter.meaning)
            console.print(each.name, style="bold")
            console.print(table, "", soft_wrap=False)


@app.command()
def countries(
    text: Annotated[str, typer.Argument(help="A code, or a part of a name or region.")] = "",
) -> None:
    """List the UN's countries, each with its ISO3 code, UN code and region."""
    with _reporting() as console:
        found = lib.countries(text)
        if found.empty:
            from lib.data.un.names import suggestion

            hint = suggestion(text).strip() or "Try a shorter part of the name."
            raise InputError(
                f"None of the UN's countries matches {text!r}. {hint} "
                "`popbook countries` lists them all."
            )
        width = found["name"].str.len().max()
        for name, iso3, code, region in found.itertuples(index=False):
            console.print(f"{name:<{width}}  {iso3}  {code:>3}  {region}")


@app.command()
def data(
    offline: Offline = False,
    country: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Also fetch what this country needs; may be repeated."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Fetch every country's files.")] = False,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="DIR|FILE.zip", help="Take files from what --to wrote."),
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR|FILE.zip", help="Write a copy to hand to others.")
    ] = None,
) -> None:
    """Fetch and verify all that the book needs, and list each file with its source and state."""
    from popbook.data import gather

    with _reporting() as console:
        gather(console, country or [], everything=everything, offline=offline, source=source, to=to)


@contextmanager
def _working(fresh: bool) -> Iterator[tuple[Console, "Workspace"]]:
    atexit.register(gc.freeze)  # or Python spends half a second taking SciPy's objects apart
    with _reporting() as console:
        from popbook.workspace import workspace

        with workspace(fresh=fresh) as work:
            yield console, work


@contextmanager
def _reporting() -> Iterator[Console]:
    """Turn a failure into a few lines and an exit status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    errors = plain_console(stderr=True)
    try:
        yield plain_console()
    except (InputError, BuildError) as error:
        errors.print(f"Error: {error}", style="red")
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from error
    except MemoryError as error:
        advice = "Close other programs, or raise any limit on memory."
        errors.print(f"Error: Memory ran out. {advice}", style="red")
        raise typer.Exit(1) from error
    except KeyboardInterrupt as error:
        errors.print("Interrupted. Any earlier output is as it was.")
        raise typer.Exit(130) from error
