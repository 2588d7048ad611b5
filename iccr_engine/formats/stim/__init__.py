"""stim's format with the non-Clifford gates of tsim and Clifft, and Crumble's links."""
