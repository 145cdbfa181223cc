"""The questions that a checker answers. Requests arrive as bytes, and responses leave as bytes."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Mapping
from typing import TypeAlias

from fas._finding_messages import finding
from fas._findings import Code
from fas.v1 import planner_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import OBJECTIVE_MAX_LOAD, STATUS_UNKNOWN, Finding, Solution
from fas_service.checking.messages import Checked
from fas_service.checking.visits import fewer_threads, most_visits, threads_that_fit, too_many_visits, units_to_schedule
from fas_service.decoding import decode, unknown_fields
from fas_service.errors import BadRequestError
from fas_service.scheduling.totals import seconds
from fas_service.settings import MEGABYTE, ServerSettings
from fas_service.workers.packing import pack
from fas_solvers import contract
from fas_solvers.interface.registry import Registry
from fas_solvers.messages.findings import InvalidInputError

SolveRequest: TypeAlias = pb.SolveRequest | pb.SolveStreamRequest | pb.SubmitJobRequest
Findings: TypeAlias = list[Finding]

_MOST_STREAMED_ITERATIONS = 10_000
_LONGEST_LABEL = 256
_COST_OF_A_VISIT = 1e-5
"""Seconds. Generous, for a visit is checked, encoded and sent on a machine that may be busy."""


class Checks:
    def __init__(self, settings: ServerSettings, registry: Registry) -> None:
        self._settings = settings
        self._registry = registry

    def solve(self, kind: str, data: bytes) -> Checked:
        began = time.thread_time()
        request: SolveRequest = decode(getattr(pb, kind), data)
        _refuse(self._oversize(request.instance))
        _refuse(self._overlong("products", request.instance, units_to_schedule(request.instance, request.options)))
        return self._read(request, unknown_fields(request) + self._beyond_limits(request), began)

    def stored_job(self, data: bytes) -> Checked:
        """Read a stored job's request. It was accepted under the limits of its day, so today's do not apply."""
        began = time.thread_time()
        request = decode(pb.SubmitJobRequest, data)
        return self._read(request, unknown_fields(request), began)

    def _read(self, request: SolveRequest, findings: Findings, began: float) -> Checked:
        try:
            read = contract.read_request(request.instance, request.options, self._registry)
        except InvalidInputError as error:
            raise BadRequestError(contract.write_findings(error.findings) + findings) from error
        _refuse(findings)
        visits = most_visits(request.instance, units_to_schedule(request.instance, request.options))
        asked, every_iteration = request.options.threads, getattr(request, "every_iteration", False)
        wanted = asked or (1 if every_iteration else self._settings.threads)
        threads = threads_that_fit(wanted, visits, self._settings.max_worker_memory_mb * MEGABYTE)
        warnings = (*read.warnings, fewer_threads(asked, threads)) if threads < asked else read.warnings
        blank = Solution(
            status=STATUS_UNKNOWN,
            solver=read.solver.name,
            seed=request.options.seed,
            time_unit=request.instance.time_unit,
            objective=request.options.objective or OBJECTIVE_MAX_LOAD,
            load_limit=read.problem.load_limit,
            warnings=contract.write_findings(warnings),
        )
        name, time_limit = request.instance.name, read.settings.time_limit
        if time_limit and not request.options.HasField("time_limit"):
            time_limit = min(time_limit, self._settings.max_time_limit)  # The default may be above it.
        return Checked(
            problem=pack(read.problem, read.settings, warnings),
            blank=blank.SerializeToString(),
            name=name if len(name) <= _LONGEST_LABEL else f"{name[:_LONGEST_LABEL]}…",
            threads=threads,
            time_limit=time_limit,
            iterations=read.settings.iterations,
            every_iteration=every_iteration,
            request_id=getattr(request, "request_id", ""),
            cost=time.thread_time() - began + _COST_OF_A_VISIT * visits,
        )

    def same_job(self, one: bytes, other: bytes) -> bool:
        """Whether two requests are equal. Their bytes may still differ, for instance in the order of their maps."""
        return decode(pb.SubmitJobRequest, one) == decode(pb.SubmitJobRequest, other)

    def validate_instance(self, data: bytes) -> bytes:
        request = decode(pb.ValidateInstanceRequest, data)
        _refuse(unknown_fields(request))
        if oversize := self._oversize(request.instance):
            return pb.ValidateInstanceResponse(errors=oversize).SerializeToString()
        return contract.validate_instance(request.instance).SerializeToString()

    def evaluate_plan(self, data: bytes) -> bytes:
        request = decode(pb.EvaluatePlanRequest, data)
        _refuse(unknown_fields(request) + self._oversize(request.instance))
        _refuse(self._overlong("schedule", request.instance, Counter(unit.product for unit in request.schedule.units)))
        return contract.evaluate_plan(request.instance, request.plan, request).SerializeToString()

    def list_solvers(self) -> bytes:
        return contract.list_solvers(self._registry).SerializeToString()

    def _oversize(self, instance: Instance) -> Findings:
        """The findings about a cell beyond the server's limits. It only counts, so that no array is made first."""
        settings = self._settings
        sizes = [
            ("stations", "stations", len(instance.stations), settings.max_stations, "--max-stations"),
            ("parts", "parts", len(instance.parts), settings.max_parts, "--max-parts"),
            ("products", "products", len(instance.products), settings.max_operations, "--max-operations"),
        ]
        if len(instance.products) <= settings.max_operations:
            operations = sum(len(product.operations) for product in instance.products)
            sizes.append(("products", "operations", operations, settings.max_operations, "--max-operations"))
        return [
            finding(field, f"{count} {things} are more than this server's limit of {limit} ({flag})", Code.TOO_LARGE)
            for field, things, count, limit, flag in sizes
            if count > limit
        ]

    def _overlong(self, field: str, instance: Instance, units: Mapping[str, float]) -> Findings:
        message = too_many_visits(instance, units, self._settings.max_visits)
        return [finding(field, message, Code.TOO_LARGE)] if message else []

    def _beyond_limits(self, request: SolveRequest) -> Findings:
        findings = []
        options, longest = request.options, self._settings.max_time_limit
        if (asked := seconds(options.time_limit)) > longest:
            message = f"{asked:g} s is more than this server's limit of {longest:g} s (--max-time-limit)"
            findings.append(finding("options.time_limit", message, Code.TOO_LARGE))
        if getattr(request, "every_iteration", False) and not 0 < options.iterations <= _MOST_STREAMED_ITERATIONS:
            given = options.iterations if options.HasField("iterations") else "none"
            message = f"needs options.iterations of at most {_MOST_STREAMED_ITERATIONS}, and the request has {given}"
            findings.append(finding("every_iteration", message, Code.CONFLICT))
        if (length := len(getattr(request, "request_id", ""))) > _LONGEST_LABEL:
            message = f"has {length} characters: use at most {_LONGEST_LABEL}"
            findings.append(finding("request_id", message, Code.TOO_LARGE))
        return findings


def _refuse(findings: Findings) -> None:
    if findings:
        raise BadRequestError(findings)
