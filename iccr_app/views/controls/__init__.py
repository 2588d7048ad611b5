"""The sidebar's settings and the playhead's controls."""
