"""Running a document off the event loop, and moving through its run."""
