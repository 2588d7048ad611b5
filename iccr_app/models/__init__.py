"""The state of the app, with no widgets: everything here runs without a browser."""
