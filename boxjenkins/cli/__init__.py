"""The command line: read a file, run the cycle, show the result."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from boxjenkins.base.spelling import flag, with_flags
from boxjenkins.cli import arguments, console, many, single
from boxjenkins.errors import InputError, redirected_warnings
from boxjenkins.reading.keys import SeveralSeries

OK, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    query = None

    @functools.cache  # each message once
    def tell(level: str, message: str) -> None:
        console.tell(level, console.with_first_line(message, query))

    with with_flags(), redirected_warnings(functools.partial(tell, "warning")):
        try:
            args = arguments.parse(argv)
            if args.by is None:
                query = arguments.query(args)
                run = single.run if args.impact is None else single.run_impact
                run(args)
            else:
                many.run(args)
        except SystemExit:  # --help or --version has been printed
            return OK
        except SeveralSeries as error:
            by = " ".join(flag("by", key) for key in error.keys)
            tell("error", f"{error.found} Forecast each with {by}." if args.by else f"{error} Or forecast each: {by}.")
            return BAD_INPUT
        except InputError as error:
            tell("error", str(error))
            return BAD_INPUT
        except OSError as error:
            tell("error", f"Cannot write {error.filename or 'the result'}: {error.strerror or error}.")
            return FAILED
        except KeyboardInterrupt:
            return INTERRUPTED
        except Exception as error:
            tell("error", f"Failed unexpectedly, with {type(error).__name__}: {error}")
            return FAILED
    return OK
