from pathlib import Path

import iccr_app


def test_every_user_select_has_the_form_that_safari_reads():
    sheets = {
        path.name: path.read_text("utf-8") for path in Path(iccr_app.__file__).parent.rglob("*.css")
    }
    plain = {name: text.count(" user-select:") for name, text in sheets.items()}
    assert any(plain.values())
    assert plain == {name: text.count("-webkit-user-select:") for name, text in sheets.items()}
