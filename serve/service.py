"""All that the routes can do. Other processes read and write the files, so the server stays quick."""

import contextlib
import json
import threading
from dataclasses import replace
from http import HTTPStatus
from pathlib import Path
from typing import Any

from .dispatcher import Dispatcher, LocalSolver
from .limits import Limits, RefusalError
from .store import State, Store
from .submission import Submission
from .worker import CrashError, Hear, Worker

_READING_SECONDS, _DRAWING_SECONDS = 60.0, 120.0
_EARLIER_PLAN = ".earlier-plan.json"


class Service:
    def __init__(self, folder: Path, limits: Limits, workers: int, scheduler: str | None = None) -> None:
        self.limits, self.store = limits, Store(folder)
        self.dispatcher = Dispatcher(self.store)
        self._reader, self._writer = Worker("reader", limits.memory_gb), Worker("writer", limits.memory_gb)
        if scheduler:
            from .cluster import Cluster

            threading.Thread(
                target=Cluster(scheduler, limits).supply, args=(self.dispatcher,), daemon=True
            ).start()
        for _ in range(0 if scheduler else workers):
            self.dispatcher.employ(LocalSolver(limits))
        threading.Thread(target=self._warm_up, daemon=True).start()

    def _warm_up(self) -> None:
        with contextlib.suppress(CrashError):
            self._reader.warm_up()
            self._writer.warm_up()

    def close(self) -> None:
        self._reader.close()
        self._writer.close()
        self.dispatcher.close()
        self.store.close()

    def submit(self, given: Submission) -> str:
        earlier, notices = None, list[str]()
        if given.parent:
            earlier = self.store.submission(given.parent)
            files = given.files | {_EARLIER_PLAN: self.plan(given.parent).encode()}
            given = replace(given, files=files, options=given.options | {"start_from": _EARLIER_PLAN})
        try:
            submission, about = self._reader.run(
                "accept",
                given,
                earlier,
                self.limits,
                seconds=_READING_SECONDS,
                hear=_into(notices),
            )
        except CrashError as crash:
            raise RefusalError(
                HTTPStatus.UNPROCESSABLE_ENTITY, f"the input could not be read: {crash}"
            ) from None
        job = self.store.add(
            submission, about | {"from": given.parent}, list(dict.fromkeys(notices)), self.limits
        )
        self.dispatcher.wake()
        return job

    def view(self, job: str, with_plan: bool = True) -> str:
        """As JSON."""
        progress = self.dispatcher.progress(job)  # first, so that none means that the plan below is the last
        fields, plan = self.store.view(job, with_plan)
        has_ended_since = fields["state"] in (State.DONE, State.FAILED)
        text = json.dumps(fields | {"progress": None if has_ended_since else progress})
        return f'{text[:-1]}, "plan": {plan or "null"}}}' if with_plan else text

    def plan(self, job: str) -> str:
        if (plan := self.store.plan(job)) is None:
            raise RefusalError(HTTPStatus.CONFLICT, f"job {job} has no plan so far")
        return plan

    def export(self, job: str, file: str, controller: dict[str, Any]) -> tuple[bytes, list[str]]:
        """The file, and what the command line would have said beside it."""
        arguments, notices = (self.plan(job), file, controller), list[str]()
        try:
            return self._writer.run(
                "export", *arguments, seconds=_DRAWING_SECONDS, hear=_into(notices)
            ), notices
        except CrashError as crash:
            raise RefusalError(
                HTTPStatus.INTERNAL_SERVER_ERROR, f"{file} could not be made: {crash}"
            ) from None


def _into(notices: list[str]) -> Hear:
    return lambda kind, content: notices.append(content) if kind == "notice" else None
