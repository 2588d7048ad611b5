"""What the browser shows: one view for each panel on the screen."""
