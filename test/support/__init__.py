"""Helpers that the tests of all packages, and the benchmarks, share."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CONFIG = ROOT / "config"
