from collections import Counter

import pytest

from iccr_app.models.glossary import define, spelling, terms


def test_no_name_belongs_to_two_terms():
    names = Counter(s for term in terms() for s in {*map(spelling, (term.name, *term.also))})
    assert [name for name, uses in names.items() if uses > 1] == []


def test_symbols_and_plurals_find_the_same_definition():
    assert define("ν") == define("Nullity")
    assert define("Schmidt weights") == define("schmidt weight")
    assert define("M_n") == define("M₂") == define("SRE")


@pytest.mark.parametrize(("small", "capital"), [("p", "P"), ("n", "N"), ("m₂", "M₂"), ("f", "F")])
def test_symbols_keep_their_case(small, capital):
    assert define(small) != define(capital)


def test_an_unknown_term_is_named():
    with pytest.raises(KeyError, match="does not define 'phlogiston'"):
        define("phlogiston")
