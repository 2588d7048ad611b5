"""The Experiments page. `plot` and `scale` import no Panel, so `iccr sweep` draws with them too."""
