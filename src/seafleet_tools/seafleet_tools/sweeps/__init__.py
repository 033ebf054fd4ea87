"""Many runs of one command: the values of `--set KEY=A,B,C`, and the workers that share the runs."""

from seafleet_tools.sweeps.choices import Choices, combinations, parse_value
from seafleet_tools.sweeps.pool import Failure, add_pool_arguments, share_out

__all__ = ["Choices", "Failure", "add_pool_arguments", "combinations", "parse_value", "share_out"]
