"""The Lessons page, its live views, and the tour."""
