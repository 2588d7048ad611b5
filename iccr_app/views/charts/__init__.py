"""Shows a HoloViews object in a view. The browser gets plain JSON, and needs no Python after it."""
