"""What the app assumes about Panel and Bokeh. tests/serving checks their login and origin check."""

import asyncio
import re
from pathlib import Path

import bokeh
import panel as pn
import param
import pytest
from bokeh.document import Document
from bokeh.server.util import check_allowlist, create_hosts_allowlist
from panel.custom import Children, JSComponent
from panel.io.server import get_server
from panel.models.esm import DataEvent
from tornado.websocket import WebSocketHandler

import iccr_app
from iccr_app.views.base.undocumented import LightComponent, send_promptly
from tests.serving.visitor import fetch_token, on_own_loop, open_socket


class Plain(JSComponent):
    text = param.String()
    count = param.Integer()
    inner = Children()
    _esm = "export function render() {}"


def test_the_undocumented_names_still_do_their_work():
    assert LightComponent().get_root(Document()).render_policy == "manual"
    script = (Path(bokeh.__file__).parent / "server/static/js/bokeh.js").read_text("utf-8")
    assert "this._new_models.has(model)" in script


def test_the_app_uses_no_other_private_name_of_a_component():
    documented = {"_esm", "_importmap", "_stylesheets", "_handle_msg", "_send_msg"}
    private = {name for name in dir(Plain()) if re.match(r"_[a-z]", name)} - documented
    used = {
        (path.name, name)
        for path in Path(iccr_app.__file__).parent.glob("views/**/*.py")
        for name in private.intersection(re.findall(r"\b_\w+", path.read_text("utf-8")))
    }
    listed = "_render_policy", "_linked_properties", "_process_bokeh_event", "_rename"
    assert used == {("undocumented.py", name) for name in listed}


@pytest.mark.parametrize("base, light", [(JSComponent, False), (LightComponent, True)])
def test_a_light_component_hears_messages_and_no_changes_and_is_never_busy(base, light):
    class Probe(base):
        text = param.String()
        _esm = Plain._esm

        def _handle_msg(self, data):
            self.heard = data, pn.state.curdoc, pn.state.busy

    probe, doc = Probe(), Document()
    doc.add_root(model := probe.get_root(doc))
    doc.callbacks.trigger_event(DataEvent(model, {"action": "go"}))
    model.data.text = "from the browser"
    assert probe.heard == ({"action": "go"}, doc, not light)
    assert probe.text == ("" if light else "from the browser")


def test_sending_promptly_does_nothing_without_its_names():
    assert send_promptly(Document()) is None


def test_an_origin_needs_its_port_and_has_port_80_without_one():
    allowed = create_hosts_allowlist(["lab.invalid:5006", "proxy.invalid:80"], 5006)
    origins = ["lab.invalid:5006", "proxy.invalid", "lab.invalid", "a.lab.invalid:5006"]
    assert [check_allowlist(each, allowed) for each in origins] == [True, True, False, False]


def test_each_visit_has_a_session_that_ends_after_its_socket_closes():
    async def visit():
        docs, ended = [], asyncio.Queue()

        def app():
            docs.append(doc := pn.state.curdoc)
            doc.session_context.note = pn.state.session_args["note"]
            doc.on_session_destroyed(lambda context: ended.put_nowait(context.note))
            return Plain()

        server = get_server(
            {"/": app}, port=0, address="127.0.0.1", websocket_origin="localhost:80"
        )
        server.start()
        try:
            url, sockets = f"http://127.0.0.1:{server.port}", []
            for note in "ab":
                token = await fetch_token(url, f"?note={note}")
                sockets.append(await open_socket(url, token, origin="http://localhost"))
                await sockets[-1].read_message()
            assert docs[0] is not docs[1]
            (connection,) = docs[0].session_context.session._subscribed_connections
            assert isinstance(connection._socket, WebSocketHandler)
            for socket, note in zip(sockets, (b"a", b"b"), strict=True):
                socket.close()
                while ended.empty():  # What the server's timer does, with no time to linger.
                    await server._tornado.applications["/"]._cleanup_sessions(0)
                    await asyncio.sleep(0.01)
                assert ended.get_nowait() == [note] and ended.empty()
        finally:
            server.stop(wait=False)
            pn.state._servers.clear()

    on_own_loop(asyncio.wait_for(visit(), 60))


def test_a_component_is_rendered_with_its_view_and_its_import_map():
    class Mapped(Plain):
        _importmap = {"imports": {"name": "data:,"}}  # noqa: RUF012

    assert Mapped().get_root(Document()).importmap == Mapped._importmap
    script = (Path(pn.__file__).parent / "dist/panel.js").read_text("utf-8")
    assert "view: view, model: view.model_proxy" in script
    assert "importShim.addImportMap(" in script
