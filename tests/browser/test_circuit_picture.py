"""The circuit, saved as a picture."""

from xml.etree import ElementTree

import numpy as np
from PIL import Image

from iccr_engine.formats import Document, Imported, Playhead

SMALL = Document(Imported("H 0\nTICK\nS[T] 0\nTICK\nCX 0 1\nTICK\nM 1"), playhead=Playhead(0, 3))


def saved(screen, kind, playhead=True):
    screen.click("Export ▾")
    screen.page.get_by_label("with the playhead").set_checked(playhead)
    return screen.download(lambda: screen.click(f"Circuit as {kind}"))[1]


def test_the_picture_is_cropped_has_its_key_and_can_leave_out_the_playhead(screen):
    screen.show(SMALL)
    bare, whole = (ElementTree.parse(saved(screen, "SVG", on)).getroot() for on in (False, True))
    key = screen.page.locator(".circuit .legend").inner_text().split()
    for picture, has_playhead in ((bare, False), (whole, True)):
        words = " ".join(text.text for text in picture.findall(".//{*}text"))
        assert key and " ".join(key) in words
        assert ("absorbed into U" in words) == has_playhead
    assert len(whole.findall(".//{*}line")) == len(bare.findall(".//{*}line")) + 1

    pixels = np.asarray(Image.open(saved(screen, "PNG")).convert("RGB"))
    inked = (pixels != pixels[0, 0]).any(axis=2)
    for along in (inked.any(axis=0), inked.any(axis=1)):
        first, *_, last = np.flatnonzero(along)
        assert first > 0 and last < len(along) - 1 and last - first > 0.8 * len(along)
