"""What a run with no χ does as its bonds grow: it disentangles, and then lets a block go dense."""

from dataclasses import dataclass, replace

from iccr_engine.mps import Chain
from iccr_engine.renormalize.iteration import Result
from iccr_engine.renormalize.settings import Settings

# Disentangling has this many steps to bring wide bonds down, before their block may go dense.
_PATIENCE = 16
_WIDE_BOND = 64
# Until then a block is dense only if no bond in it could be wider, or if the circuit is this small.
_NARROW_SITES, _SMALL_CIRCUIT = 13, 16


@dataclass(frozen=True)
class WideBonds:
    """`disentangled_from` is the layer in which a bond passed `Settings.disentangle_above`, and
    `steps` counts the steps that have left a bond wider than `_WIDE_BOND`.
    """

    disentangled_from: int | None = None
    steps: int = 0

    def before(self, chain: Chain, settings: Settings, layer: int) -> "WideBonds":
        """Notes the chain on which a step in this layer is about to work."""
        limit = settings.disentangle_above
        if self.disentangled_from or settings.chi or settings.refine or limit is None:
            return self
        return replace(self, disentangled_from=layer) if chain.peak_bond > limit else self

    def step_settings(self, settings: Settings, qubits: int) -> Settings:
        """The run's settings for that step: whether it disentangles, and what may be dense."""
        if settings.chi or (settings.disentangle_above is None and not settings.refine):
            return settings
        if self.disentangled_from:
            settings = replace(settings, refine="light")
        if self.steps < _PATIENCE and qubits > _SMALL_CIRCUIT:
            return replace(settings, dense_sites=min(settings.dense_sites, _NARROW_SITES))
        return settings

    def after(self, result: Result) -> "WideBonds":
        """Notes the bonds that the step has left."""
        wide = result.chain.peak_bond > _WIDE_BOND
        if wide and any(len(cut.kept) > _WIDE_BOND for cut in result.cuts):
            return replace(self, steps=self.steps + 1)
        return self
