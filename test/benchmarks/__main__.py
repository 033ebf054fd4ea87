"""Runs the named benchmarks, or all of them."""

import importlib
import pkgutil
import sys
from pathlib import Path

from support import ROOT

PREFIX = "bench_"

modules = pkgutil.iter_modules([str(Path(__file__).parent)])
known = [module.name.removeprefix(PREFIX) for module in modules if module.name.startswith(PREFIX)]

if __name__ == "__main__":
    if unknown := sorted(set(sys.argv[1:]) - set(known)):
        sys.exit(f"no benchmark named {', '.join(unknown)}; there are: {', '.join(known)}")
    out = ROOT / "runs" / "bench"
    out.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or known:
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{PREFIX}{name}").main(out)
