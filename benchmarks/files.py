"""Times reading a workbook, beside the libraries that only fetch its values, for grid-1000 and ten times that.

python -m benchmarks.files
"""

import argparse
import gc
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl
from python_calamine import CalamineWorkbook

from benchmarks.generate import KINDS, cell
from benchmarks.tables import machine, table, verdict
from fas.v1.instance_pb2 import Instance
from fas_client.files import instance_from_dict, read_instance, write_instance

_GRID = Path(__file__).resolve().parents[1] / "examples" / "cells" / "grid-1000.json"
_SECONDS_ALLOWED = 2.0
_GROWTH_ALLOWED = 1.2
"""The time may grow this much faster than the cell: twelve times as long for ten times the size."""


def _calamine(path: Path) -> object:
    workbook = CalamineWorkbook.from_path(path)
    return [workbook.get_sheet_by_name(name).to_python() for name in workbook.sheet_names]


def _openpyxl(path: Path) -> object:
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    values = [list(sheet.values) for sheet in workbook]
    workbook.close()
    return values


_READERS: dict[str, Callable[[Path], object]] = {"fas": read_instance, "calamine": _calamine, "openpyxl": _openpyxl}


def _saved(instance: Instance, path: Path) -> Path:
    write_instance(instance, path)
    if read_instance(path) != instance:
        raise SystemExit(f"{path.name} did not come back unchanged")
    return path


def _seconds(read: Callable[[Path], object], path: Path) -> float:
    gc.collect()
    start = time.perf_counter()
    read(path)
    return time.perf_counter() - start


def _operations(instances: list[Instance]) -> float:
    return statistics.mean(sum(len(product.operations) for product in each.products) for each in instances)


def _row(name: str, instances: list[Instance], runs: list[dict[str, float]]) -> list[str]:
    seconds = [f"{statistics.median(run[reader] for run in runs):.2f}" for reader in _READERS]
    ratios = [f"{statistics.median(run['fas'] / run[peer] for run in runs):.2f}" for peer in ("calamine", "openpyxl")]
    return [name, f"{_operations(instances):,.0f}", *seconds, *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3, help="large cells to generate; each is read once")
    parser.add_argument("--scale", type=int, default=10, help="how many times the parts and products of grid-1000")
    arguments = parser.parse_args()
    kind, scale = KINDS["grid-1000"], arguments.scale
    small = read_instance(_GRID)
    large = [
        instance_from_dict(
            cell(kind.layout, kind.parts * scale, 50, kind.products * scale, operations=kind.operations, seed=seed)
        )
        for seed in range(arguments.seeds)
    ]
    small_runs, large_runs = [], []
    with tempfile.TemporaryDirectory() as folder:
        small_path = _saved(small, Path(folder, "grid-1000.xlsx"))
        for seed, instance in enumerate(large):
            large_path = _saved(instance, Path(folder, f"large-{seed}.xlsx"))
            # In turns, so that a change in the machine's speed falls on both sizes.
            small_runs += [{name: _seconds(read, small_path) for name, read in _READERS.items()} for _ in range(3)]
            large_runs.append({name: _seconds(read, large_path) for name, read in _READERS.items()})

    header = ["Workbook", "Operations", *(f"{name}, s" for name in _READERS), "fas / calamine", "fas / openpyxl"]
    print(table(header, [_row("grid-1000", [small], small_runs), _row(f"{scale} times that", large, large_runs)]))
    first, second = (statistics.median(run["fas"] for run in runs) for runs in (small_runs, large_runs))
    # A generated cell may fall short of the scale, and then gets less time.
    size = min(scale, _operations(large) / _operations([small]))
    growth, allowed = second / first, size * _GROWTH_ALLOWED
    print(f"\n- grid-1000 in under {_SECONDS_ALLOWED:g} s: {verdict(first < _SECONDS_ALLOWED)}.")
    print(f"- The large cell takes {growth:.1f} times as long, of at most {allowed:.1f}: {verdict(growth <= allowed)}.")
    print(f"\nMedians; seeds: {arguments.seeds}. The peers fetch the values, and check and build nothing. {machine()}.")


if __name__ == "__main__":
    main()
