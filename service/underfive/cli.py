"""The `underfive` command. Each command loads what it needs when it runs, so that `--help` is instant."""

import argparse
import os
import sys
from collections.abc import Sequence

from underfive.commands import dhis2, estimate, keys, run, serve, upkeep
from underfive.errors import InvalidInput, NotFound, TooLarge, UnderfiveError
from underfive.version import __version__
from underfive.vocabulary.languages import ENGLISH, LANGUAGES, speaking
from underfive.vocabulary.messages import tr

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status: 2 for bad input, 1 for any other failure."""
    # Our matrices are small: more threads only spin, and take the cores of other requests and workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with speaking(_language_in(arguments)):
        return _run(_parser().parse_args(arguments))


def _language_in(arguments: Sequence[str] | None) -> str:
    """Read before the other flags, since their help is in that language."""
    parser = argparse.ArgumentParser(prog="underfive", add_help=False, allow_abbrev=False)
    parser.add_argument("--lang", choices=LANGUAGES, default=ENGLISH)
    return str(parser.parse_known_args(arguments)[0].lang)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="underfive", description=tr("Infant and child mortality for small areas."))
    parser.add_argument("--version", action="version", version=f"underfive {__version__}")
    subparsers = parser.add_subparsers(title=tr("commands"), metavar="COMMAND", required=True)
    for commands in (estimate, run, serve, dhis2, keys, upkeep):
        commands.add_parser(subparsers)
    _add_language(parser)
    return parser


def _add_language(parser: argparse.ArgumentParser) -> None:
    """Let `--lang` stand before or after any command."""
    parser.add_argument(
        "--lang", choices=LANGUAGES, default=argparse.SUPPRESS, help=tr("the language of messages and files")
    )
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in set(action.choices.values()):
                _add_language(command)


def _run(options: argparse.Namespace) -> int:
    try:
        return options.handler(options) or 0
    except UnderfiveError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT if isinstance(error, InvalidInput | NotFound | TooLarge) else FAILED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"{error.filename}: {error.strerror}." if error.filename else error, file=sys.stderr)
        return BAD_INPUT if isinstance(error, FileNotFoundError | IsADirectoryError) else FAILED
    except MemoryError:
        print(tr("This machine has too little memory for the request. Ask for less, or split it."), file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
