"""A seed must mean the same on every machine, so the pinned values here must never change."""

from iccr_engine.circuits import streams
from iccr_engine.circuits.streams import Stream


def test_each_purpose_has_its_own_pinned_stream():
    pinned = {
        streams.GATES: 12894911395248688958,
        streams.MEASUREMENT_SITES: 8776306313781188346,
        streams.T_SITES: 4301196022613586579,
        streams.OUTCOMES: 2105228265877179363,
        streams.PAIRINGS: 11271531270823086932,
    }
    assert len(pinned) == 5
    assert {purpose: int(Stream(1, purpose).raw(1)[0]) for purpose in pinned} == pinned


def test_the_conversions_are_pinned():
    assert Stream(0, 0).uniform(2).tolist() == [0.9429375528828794, 0.3163371523854981]
    assert Stream(0, 0).below(11_520, 4).tolist() == [10862, 3644, 8321, 1446]


def test_numbers_do_not_depend_on_how_many_are_taken_at_once():
    stream = Stream(3, streams.GATES)
    assert [*stream.uniform(2), *stream.uniform(3)] == Stream(3, streams.GATES).uniform(5).tolist()
