"""What belongs to one visitor: a worker thread, the server's caps, and the open workbenches."""

import asyncio
import contextlib
import weakref
from collections.abc import Callable
from typing import Any

import panel as pn
from panel.io.state import set_curdoc

from iccr_app.models.limits import Limits
from iccr_app.models.workbench import Workbench
from iccr_app.models.worker import Post, Scheduler, Worker
from iccr_app.views.delivery import send_promptly, strand_no_message
from iccr_engine.formats.document import Document


def _session_post(doc: Any) -> Post:
    loop = asyncio.get_running_loop()

    def schedule(callback: Callable[[], None]) -> None:
        def batch() -> None:
            with set_curdoc(doc), pn.io.hold(doc):
                callback()

        # The session may close at any moment, and then nobody is waiting.
        with contextlib.suppress(RuntimeError, AttributeError):
            doc.add_next_tick_callback(batch)

    def post(callback: Callable[[], None]) -> None:
        # Scheduled from another thread, a callback can be lost while Panel holds the document.
        with contextlib.suppress(RuntimeError):
            loop.call_soon_threadsafe(schedule, callback)

    return post


def _notebook_post() -> Post | None:
    try:
        return asyncio.get_running_loop().call_soon_threadsafe
    except RuntimeError:
        return None


class Visit:
    def __init__(self, post: Post | None, limits: Limits) -> None:
        self.scheduler, self.limits = Scheduler(post), limits
        self.workbenches: weakref.WeakSet[Workbench] = weakref.WeakSet()

    def close(self) -> None:
        for workbench in list(self.workbenches):
            workbench.close()


def current_visit(limits: Limits | None = None) -> Visit:
    """The visit of this session, begun under `limits` if it is new."""
    doc = pn.state.curdoc
    if doc is None or doc.session_context is None:
        return Visit(_notebook_post(), limits or Limits())
    context: Any = doc.session_context
    if not hasattr(context, "iccr_visit"):
        context.iccr_visit = Visit(_session_post(doc), limits or Limits())
        doc.on_session_destroyed(_end_visit)
        doc.on_event("document_ready", lambda _: send_promptly(doc))
        strand_no_message()
    return context.iccr_visit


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
