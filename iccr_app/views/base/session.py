"""What belongs to one visitor: a worker thread, the server's caps, and the open workbenches."""

import asyncio
import contextlib
import logging
import threading
import weakref
from collections import deque
from collections.abc import Callable
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from iccr_app.models.limits import Limits
from iccr_app.models.workbench import Workbench
from iccr_app.models.worker import Post, Scheduler, Worker
from iccr_app.views.base.undocumented import send_promptly
from iccr_engine.formats import Document

_LOGGER = logging.getLogger(__name__)
# A kernel may take the browser's actions on one thread while results arrive on another.
_KERNEL_LOCK = threading.RLock()


class _Mailbox:
    """Runs a session's callbacks in order, on the event loop and under the document's lock.

    Bokeh may build a session, and deliver its events, on any thread. Nothing runs until the page
    has loaded, since what is sent earlier may never reach it.
    """

    def __init__(self, doc: Any, limits: Limits) -> None:
        self._doc, self._limits = weakref.ref(doc), limits
        self._waiting: deque[Callable[[], None]] = deque()
        self._loop: asyncio.AbstractEventLoop | None = None
        self._task: asyncio.Task[None] | None = None
        pn.state.onload(self._open)

    def post(self, callback: Callable[[], None]) -> None:
        self._waiting.append(callback)
        if self._loop:
            with contextlib.suppress(RuntimeError):  # The server has stopped.
                self._loop.call_soon_threadsafe(self._wake)

    async def _open(self) -> None:
        send_promptly(self._doc())
        self._loop = asyncio.get_running_loop()
        self._wake()

    def _wake(self) -> None:
        if self._waiting and (self._task is None or self._task.done()):
            self._task = asyncio.create_task(self._deliver())

    async def _deliver(self) -> None:
        while self._waiting:
            context = getattr(self._doc(), "session_context", None)
            if context is None or context.destroyed:
                self._waiting.clear()
            else:
                await context.with_locked_document(self._run)

    async def _run(self, doc: Any) -> None:
        # Under Bokeh's hold, Bokeh writes the messages. Panel 1.9's own queue can strand one.
        doc.hold("combine")
        try:
            with set_curdoc(doc):
                while self._waiting:
                    try:
                        with self._limits.reading(on_loop=True):
                            self._waiting.popleft()()
                    except Exception:
                        _LOGGER.exception("a callback failed")
        finally:
            doc.unhold()


def _notebook_post() -> Post | None:
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None


class Visit:
    def __init__(self, scheduler: Scheduler, limits: Limits) -> None:
        self.scheduler, self.limits = scheduler, limits
        self.workbenches: weakref.WeakSet[Workbench] = weakref.WeakSet()

    def close(self) -> None:
        for workbench in list(self.workbenches):
            workbench.close()


def current_visit(limits: Limits | None = None) -> Visit:
    """The visit of this session, begun under `limits` if it is new."""
    doc = pn.state.curdoc
    if doc is None or doc.session_context is None:
        post = _notebook_post()
        return Visit(Scheduler(post, _KERNEL_LOCK if post else None), limits or Limits())
    context: Any = doc.session_context
    if not hasattr(context, "iccr_visit"):
        limits = limits or Limits()
        context.iccr_visit = Visit(Scheduler(_Mailbox(doc, limits).post), limits)
        doc.on_session_destroyed(_end_visit)
    return context.iccr_visit


def in_turn(callback: Callable[[], None]) -> None:
    """Runs a callback after this session's earlier ones, or at once if there is no session."""
    doc = pn.state.curdoc
    if doc is None or doc.session_context is None:
        with _KERNEL_LOCK:
            callback()
    else:
        current_visit().scheduler.post(callback)


def _end_visit(context: Any) -> None:
    if visit := vars(context).pop("iccr_visit", None):
        visit.close()


def new_workbench(document: Document | None = None, *, start: bool = True) -> Workbench:
    """A workbench that computes on this visitor's thread, and closes with the session."""
    visit = current_visit()
    worker = Worker(visit.scheduler)
    workbench = Workbench(document, worker=worker, limits=visit.limits, start=start)
    visit.workbenches.add(workbench)
    return workbench
