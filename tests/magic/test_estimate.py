from dataclasses import replace

import pytest

from iccr_engine.magic.estimate import Estimate


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(0.41503749, 0.0, "exact"), "0.415037 (exact)"),
        (Estimate(-1e-17, 0.0, "exact"), "0 (exact)"),
        (Estimate(3, 0.0, "exact"), "3 (exact)"),
        (Estimate(99.5912, 0.0314, "sampled"), "99.591 ± 0.031 (sampled)"),
        (Estimate(437.2, 14.1, "sampled"), "437 ± 14 (sampled)"),
        (Estimate(12, 0.0, "upper bound", True, True), "≤ 12 (upper bound)"),
    ],
)
def test_the_text_shows_the_digits_that_can_be_trusted(estimate, text):
    assert str(estimate) == text
    assert repr(estimate) == f"<Estimate {text}>"
    assert float(estimate) == estimate.value
    assert estimate.exact == ("exact" in text)


@pytest.mark.parametrize(
    ("estimate", "kind"),
    [
        (Estimate(1, 0, "exact: by hand"), "exact"),
        (Estimate(1, 0.1, "mine"), "sampled"),
        (Estimate(1, 0.1, "mine", True), "truncated"),
        (Estimate(1, 0, "mine", True, True), "bound"),
        (Estimate(1, 0, "a closed form", kind="exact"), "exact"),
        (Estimate(1, 0, "exact diagonalization of a part", kind="truncated"), "truncated"),
        (replace(Estimate(1, 0, "exact"), error=0.1, method="a mean"), "sampled"),
    ],
)
def test_the_kind_is_given_or_follows_from_the_other_fields(estimate, kind):
    assert (estimate.kind, estimate.exact) == (kind, kind == "exact")


def test_an_unknown_kind_is_refused():
    with pytest.raises(ValueError, match="kind is one of exact, sampled, truncated, bound"):
        Estimate(1, 0, "mine", kind="good")
