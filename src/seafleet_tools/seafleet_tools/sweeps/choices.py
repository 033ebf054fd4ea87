"""`--set KEY=A,B,C`: a run for each combination of values."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from seafleet_core import InputError
from seafleet_core.yaml_files import parse_yaml

MAX_RUNS = 1000


@dataclass(frozen=True)
class Choices:
    values: Sequence[Any]


def parse_value(text: str, where: str) -> Any:
    """Commas outside brackets and quotes part the values of a sweep: `[0, 0, 0],[1, 0, 0]` is two lists."""
    if "," not in text:
        return parse_yaml(text, where)
    values = parse_yaml(f"[{text}]", where)
    if not isinstance(values, list):
        raise InputError(f"{where}: expected values with commas between them, not {text}")
    return values[0] if len(values) == 1 else Choices(values)


def combinations(settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The swept values of each run. Without a sweep there is one run, with none."""
    swept = {key: each.values for key, each in settings.items() if isinstance(each, Choices)}
    if (count := math.prod(map(len, swept.values()))) > MAX_RUNS:
        raise InputError(f"--set: these values make {count} runs; the most is {MAX_RUNS}")
    return [dict(zip(swept, values, strict=True)) for values in itertools.product(*swept.values())]
