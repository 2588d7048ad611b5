"""LaTeX to MathML, which browsers draw with no script, font or network."""

from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

MAX_FORMULA = 2000

# The converter copies \text, \href and \style into its output unchecked, so that output is
# written out again here with its text escaped, and with nothing but these attributes.
_ATTRIBUTES = frozenset(
    {"accent", "columnalign", "display", "displaystyle", "fence", "form", "linethickness", "width"}
    | {"lspace", "mathvariant", "maxsize", "minsize", "movablelimits", "rspace", "stretchy"}
)


def _markup(element: Element) -> str:
    text = unescape(element.text or "")
    if element.tag == "mi" and len(text) > 1 and text.startswith("\\"):
        raise ValueError(f"the formula uses {text}, which is not a known command")
    attributes = {name: value for name, value in element.items() if name in _ATTRIBUTES}
    if element.tag == "mi" and not (len(text) == 1 and text.isalpha()):
        attributes["mathvariant"] = "normal"
    if element.tag == "mo" and text in ("|", "/"):
        attributes |= {"lspace": "0", "rspace": "0"}  # As TeX sets them, in kets and fractions.
    opening = "".join(f' {name}="{escape(unescape(value))}"' for name, value in attributes.items())
    inside = escape(text) + "".join(map(_markup, element))
    return f"<{element.tag}{opening}>{inside}</{element.tag}>"


def mathml(latex: str, *, block: bool = False) -> str:
    """Raises `ValueError` for a formula that cannot be read."""
    if len(latex) > MAX_FORMULA:
        raise ValueError(f"a formula is past the limit of {MAX_FORMULA:,} characters")
    if "command" in latex or "\\def" in latex or "environment" in latex:
        raise ValueError("a formula cannot define commands of its own")  # They can expand for ever.
    try:
        element = convert_to_element(latex, display="block" if block else "inline")
    except Exception:  # Its errors share no base class, and carry no message.
        raise ValueError(f"the formula ${latex.strip()}$ cannot be read as LaTeX") from None
    return _markup(element)
