"""A worker thread whose results the test takes in by hand."""

import queue

from iccr_app.models.worker import Scheduler, Worker


class Loop:
    def __init__(self):
        self.callbacks = queue.SimpleQueue()
        self.worker = Worker(Scheduler(self.callbacks.put))

    def run_until(self, condition):
        while not condition():
            self.callbacks.get(timeout=60)()
