"""The blocking client."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar, Unpack, cast

import grpc

from fas.v1 import planner_pb2 as pb
from fas.v1.instance_pb2 import Instance
from fas.v1.solution_pb2 import Solution
from fas_client import calls, comparing
from fas_client.base import RECONNECT_TIME, BaseClient, BaseStream
from fas_client.failures import Backoff
from fas_client.files.saved_plan import SavedPlan
from fas_client.inputs import InstanceSource, PlanSource, ScheduleSource, SearchOptions

T = TypeVar("T")


class Client(BaseClient[grpc.Channel]):
    """A connection to a planner, which threads may share. An instance is a file's path, a dict or a message."""

    def solve(
        self, instance: InstanceSource, *, timeout: float | None = None, **options: Unpack[SearchOptions]
    ) -> Solution:
        """The best plan, or why there is none. A `timeout` in seconds shortens the search, so that a plan arrives."""
        return self._run(calls.solve(instance, options, timeout))

    def schedule(
        self,
        instance: InstanceSource,
        *,
        plan: PlanSource | None = None,
        timeout: float | None = None,
        **options: Unpack[SearchOptions],
    ) -> Solution:
        """As `solve`, for the lateness if an order has a due time, and else for the makespan.

        A `plan` is held as it is, and only scheduled.
        """
        return self._run(calls.schedule(instance, plan, options, timeout))

    def stream(
        self,
        instance: InstanceSource,
        *,
        timeout: float | None = None,
        every_iteration: bool = False,
        **options: Unpack[SearchOptions],
    ) -> "Stream":
        """As `solve`, with progress to iterate over. The search starts with the iteration."""
        return Stream(self, calls.stream(instance, options, timeout, every_iteration))

    def compare(
        self,
        instance: InstanceSource,
        setting: str,
        values: str | Iterable[int | str],
        *,
        table: Mapping[str, Any] | None = None,
        **options: Unpack[SearchOptions],
    ) -> list[comparing.Variant]:
        """Solve once for each value of a setting, each time from the answer for the next tighter value.

        Args:
            instance: The cell. To vary "stations", the path of a table or a line.
            setting: One that `fas compare --help` lists, such as "stations", "slots", "buffer" or "down".
                If only a schedule reads it, as with the buffer, each value is scheduled.
            values: Numbers, or a text such as "3..8" or "20,30,40". For "down", station ids or "each".
            table: The keywords of `read_instance`, for a path.
            options: As for `solve`. The limits hold for each value.

        Ctrl-C returns the rows that are done, with a warning; if none is, it is raised. Any error that ends the
        comparison has the rows so far as its `variants`.
        """
        comparison = comparing.Comparison(instance, setting, values, table, options.get("takt"))
        with comparison.keeping_rows():
            for run in comparison.runs(options):
                with comparison.trying(run):
                    comparison.record(run, self.solve(run.cell, **run.options))
        return comparison.variants

    def submit(
        self, instance: InstanceSource, *, request_id: str | None = None, **options: Unpack[SearchOptions]
    ) -> "JobHandle":
        """Store the solve as a durable job. The same `request_id` always gives the same job."""
        call = calls.submit(instance, options, request_id)
        job = self.job(self._run(call))
        job._saved = call.saved
        return job

    def job(self, job_id: str) -> "JobHandle":
        """The handle of a job that was submitted earlier."""
        return JobHandle(self, job_id)

    def jobs(self, *, states: Iterable[str | int] = (), solver: str | None = None) -> Iterator[pb.Job]:
        """The jobs, newest first, fetched a page at a time. A state is a `JobState`, or a name such as "running"."""
        call: calls.Call[pb.ListJobsResponse] | None = calls.list_jobs(states, solver)
        while call is not None:
            page = self._run(call)
            yield from page.jobs
            call = calls.next_page(call, page)

    def validate(self, instance: InstanceSource) -> pb.ValidateInstanceResponse:
        """All findings about an instance."""
        return self._run(calls.validate(instance))

    def evaluate(
        self,
        instance: InstanceSource,
        plan: PlanSource,
        *,
        objective: str | int | None = None,
        load_limit: float | None = None,
        takt: float | None = None,
        schedule: ScheduleSource | None = None,
    ) -> pb.EvaluatePlanResponse:
        """The figures of a plan, and the rules that it breaks. A `schedule` of it is checked too.

        A solution's own objective, load limit and schedule are the default.
        """
        return self._run(calls.evaluate(instance, plan, objective, load_limit, takt, schedule))

    def solvers(self) -> pb.ListSolversResponse:
        """The server's solver plugins."""
        return self._run(calls.list_solvers())

    def close(self) -> None:
        """End every open call."""
        self._closed = True
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open(
        self, address: str, credentials: grpc.ChannelCredentials | None, options: Sequence[tuple[str, int]]
    ) -> grpc.Channel:
        if credentials is None:
            return grpc.insecure_channel(address, options)
        return grpc.secure_channel(address, credentials, options)

    def _run(self, call: calls.Call[T]) -> T:
        backoff = Backoff()
        while True:
            try:
                return self._accept(call, self._start(call))
            except grpc.RpcError as error:
                time.sleep(self._pause_after(error, call, backoff))


class Stream(BaseStream):
    """Yields each `Progress`, and then holds the `solution`. Leaving its `with` block hangs up."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> pb.Progress:
        while not self._ended:
            try:
                if (progress := self._take(next(self._connected(), None))) is not None:
                    return progress
            except grpc.RpcError as error:
                time.sleep(self._pause_after(error))
        self._drain()
        raise StopIteration

    def result(self) -> Solution:
        """Wait for the solution, skipping the progress."""
        with self:
            for _ in self:
                pass
        return self.solution

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _stop(self) -> bool:
        """End the search but keep the stream, from any thread, once progress has come. An older server gives False."""
        solve_id = dict(self._rpc.initial_metadata()).get("fas-solve-id")
        if solve_id is not None:
            cast(Client, self._client).job(solve_id).cancel()
        return solve_id is not None

    def _drain(self) -> None:
        """Read the call's status, or the server would count a finished call as cancelled."""
        if not self._closed:
            with suppress(grpc.RpcError):
                next(self._rpc, None)


class JobHandle:
    """A durable job on a server, known by its `id`."""

    def __init__(self, client: Client, job_id: str) -> None:
        self._client, self.id = client, job_id
        self._saved: SavedPlan | None = None

    def get(self) -> pb.Job:
        """The job's state now, with its best plan so far."""
        return self._client._run(calls.get_job(self.id, self._saved))

    def instance(self) -> Instance:
        """The cell that was submitted."""
        return self._client._run(calls.get_instance(self.id))

    def watch(self, *, reconnect_time: float = RECONNECT_TIME) -> Stream:
        """Follow the job to its end, riding out each outage of up to `reconnect_time` seconds."""
        return Stream(self._client, calls.watch_job(self.id, self._saved), reconnect_time)

    def result(self) -> Solution:
        """Wait for the job's solution."""
        return self.watch().result()

    def cancel(self) -> pb.Job:
        """Stop the job, keeping its best plan."""
        return self._client._run(calls.cancel_job(self.id, self._saved))

    def delete(self) -> None:
        """Make the server forget the job, which must have ended."""
        self._client._run(calls.delete_job(self.id))
