"""A region's figures as tiles, each with how far to trust it."""

from iccr_app.models.physical.reading import RegionFigures
from iccr_app.views.base.markup import term, tip
from iccr_engine import Estimate

ENTROPIES = {1: "S₁", 2: "S₂"}
MEANINGS = {
    1: "Von Neumann's entanglement entropy, −Tr ρ log₂ ρ, in bits.",
    2: "The second Rényi entanglement entropy, −log₂ Tr ρ², in bits.",
}
_MAGIC = "The magic of the region's own state, −log₂(Σ⟨P⟩⁴ / Σ⟨P⟩²) over its Pauli strings."
_LOGICALS = "How many independent logical operators lie inside the region, by the paper's count."


def figure(estimate: Estimate) -> str:
    if estimate.bound or estimate.error:
        return estimate.figure
    whole = round(estimate.value)
    return str(whole) if abs(estimate.value - whole) < 1e-9 else f"{estimate.value:.3f}"


def trust(estimate: Estimate) -> str:
    """The method's first words, such as "exact" or "truncated, sampled"."""
    return estimate.method.partition(":")[0]


def tile(key: str, name: str, value: str, remark: str, words: str) -> str:
    return (
        f'<div class="tile" data-tile="{key}" tabindex="0"{words}><span>{name}</span>'
        f"<strong>{value}</strong><span>{remark}</span></div>"
    )


def region_tiles(region: RegionFigures, order: int, count: int) -> str:
    """`count` is the number of magic qubits."""
    entropy, magic, words = region.entropy, region.magic, MEANINGS[order]
    if entropy.truncated and not entropy.bound:
        words += f" The true state's is from {entropy.low:g} to {entropy.high:g}."
    if isinstance(magic, Estimate):
        second = figure(magic), trust(magic), tip(_MAGIC)
    elif magic:
        second = "–", "out of reach", tip(f"{_MAGIC}\nHere {magic}.")
    else:
        second = "…", "computing", tip(_MAGIC)
    logicals = str(region.logicals), f"here, of {2 * count} in all"
    return (
        tile("entropy", f"{ENTROPIES[order]} (bits)", figure(entropy), trust(entropy), tip(words))
        + tile("magic", "M₂ (bits)", *second)
        + tile("logicals", "logical ops", *logicals, term("logical operator", _LOGICALS))
    )
