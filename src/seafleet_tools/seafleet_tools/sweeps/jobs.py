"""One job, wherever it runs."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from seafleet_core import InputError

POLL = 0.2  # s between looks at the workers

Progress = Callable[[float], None]
Work = Callable[..., Any]


@dataclass(frozen=True)
class Failure:
    cause: str


def attempt(work: Work, job: Any, common: Any, progress: Progress = lambda share: None) -> Any:
    """A job that fails is a finding, and costs no other job."""
    try:
        return work(job, progress) if common is None else work(job, progress, common)
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Failure(f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})")
