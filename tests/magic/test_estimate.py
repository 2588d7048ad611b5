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
