"""Fills numba's cache while the image is built, so that no container has to compile."""

import sys

from fas_solvers.interface import registry
from fas_solvers.running import runner

found = registry.discover()
if found.failures:
    sys.exit(f"solvers failed to load: {dict(found.failures)}")
for solver in found.solvers.values():
    runner.prepare(solver)
if any(map(runner.may_compile, found.solvers.values())):
    sys.exit("the compiled kernels were not saved: NUMBA_CACHE_DIR must be writable")
