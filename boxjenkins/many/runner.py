"""One piece of work on each of many series: on the workers, through the checkpoint, and with one warning for all."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from boxjenkins.base.atomic import write_text
from boxjenkins.base.progress import with_progress
from boxjenkins.errors import InputError, warn
from boxjenkins.many import checkpoint, workers
from boxjenkins.many.workers import Outcome

MOST_NAMED = 3


class Keeping(NamedTuple):
    """How a kind of result goes into a checkpoint.

    Attributes:
        write: From a result to the members of its file.
        read: From those members, and the first argument of the work, back to the result.
    """

    write: Callable[[Any], dict[str, Any]]
    read: Callable[[dict[str, Any], Any], Any]


class Runner(NamedTuple):
    n_jobs: int
    folder: Path | None
    progress: bool | str

    def run(
        self,
        label: str,
        work: Callable[..., Any],
        arguments: Mapping[Hashable, tuple[Any, ...]],
        keeping: Keeping | None = None,
        settings: Any = None,
    ) -> dict[Hashable, Outcome]:
        """The outcome of `work` on each key's arguments. `settings` are whatever else a kept result depends on."""
        outcomes: dict[Hashable, Outcome] = {}
        paths: dict[Hashable, Path] = {}
        if self.folder and keeping:
            reading = with_progress(arguments.items(), "Reading the checkpoint", self.progress and "auto")
            for key, given in reading:
                with contextlib.suppress(Exception):  # data that cannot be read fail again in the work, with the reason
                    paths[key] = self.folder / checkpoint.file_name((label, settings, *given))
                    if kept := checkpoint.read(paths[key], functools.partial(_read, keeping, given[0])):
                        outcomes[key] = kept
        jobs = {
            key: functools.partial(_job, work, given, keeping, paths[key].name if key in paths else "", checkpoint.CODE)
            for key, given in arguments.items()
            if key not in outcomes
        }
        unsaved: dict[Hashable, str] = {}
        for key, outcome in with_progress(workers.run(jobs, self.n_jobs), label, self.progress, len(jobs)):
            value, text = outcome.value or (None, "")
            outcomes[key] = outcome._replace(value=value)
            if text:
                try:  # written here, since a cluster's workers need not see the folder
                    write_text(paths[key], text)
                except (OSError, InputError) as error:
                    unsaved[key] = reason(error)
        if unsaved:
            warn(f"{len(unsaved):,} series are in the result, but not in the checkpoint. {listed(unsaved)}")
        return {key: outcomes[key] for key in arguments}


def _read(keeping: Keeping, argument: Any, document: dict[str, Any]) -> Any:
    return keeping.read(document, argument)


def _job(
    work: Callable[..., Any], arguments: tuple[Any, ...], keeping: Keeping | None, name: str, code: str
) -> tuple[Any, str]:
    """The result, and the text of its checkpoint file if that has a name."""
    result = work(*arguments)
    try:
        return result, checkpoint.to_text(name, code, keeping.write(result)) if name and keeping else ""
    except InputError as error:
        warn(f"It is not in the checkpoint. {error}")
        return result, ""


def report_troubles(outcomes: Mapping[Hashable, Outcome], failed: str, warned: str) -> dict[Hashable, str]:
    """Raise one warning of each kind, with these words after the count. Returns the reason for each failure."""
    failures = {key: reason(outcome.error) for key, outcome in outcomes.items() if outcome.error is not None}
    if failures:
        warn(f"{len(failures):,} of {len(outcomes):,} {failed}. {listed(failures)}")
    if warnings := {key: " ".join(outcome.warnings) for key, outcome in outcomes.items() if outcome.warnings}:
        warn(f"{len(warnings):,} of {len(outcomes):,} {warned}. {listed(warnings)}")
    return failures


def refuse_if_all_failed(outcomes: Mapping[Hashable, Outcome], done: str) -> None:
    failures = {key: reason(outcome.error) for key, outcome in outcomes.items() if outcome.error is not None}
    if len(failures) == len(outcomes):
        raise InputError(f"No series could be {done}. {listed(failures)}")


def reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def listed(texts: Mapping[Hashable, str]) -> str:
    """The first few series, each with its sentence."""
    more = f" And {len(texts) - MOST_NAMED:,} more." if len(texts) > MOST_NAMED else ""
    return " ".join(f"{key!r}: {text}" for key, text in list(texts.items())[:MOST_NAMED]) + more
