"""What the app assumes about Panel and Bokeh. tests/serving checks their login and origin check."""

import asyncio
import inspect

import panel as pn
import param
import pytest
from bokeh.document import Document
from bokeh.server.util import check_allowlist, create_hosts_allowlist
from panel.custom import Children, JSComponent
from panel.io.server import get_server
from panel.models.comm_manager import CommManager
from pyviz_comms import Comm
from tornado.websocket import WebSocketHandler

from tests.serving.visitor import fetch_token, on_own_loop, open_socket


class Plain(JSComponent):
    text = param.String()
    count = param.Integer()
    inner = Children()
    _esm = "export function render() {}"


@pytest.mark.parametrize(
    "name, first_parameters",
    [
        ("_handle_msg", ["data"]),
        ("_send_msg", ["data"]),
        ("_get_model", ["doc"]),
        ("_get_properties", ["doc"]),
        ("_update_properties", ["events", "doc"]),
        ("_update_model", ["events", "msg", "root", "model"]),
        ("_set_on_model", ["msg", "root", "model"]),
        ("_patch_datamodel_ref", ["props", "ref"]),
    ],
)
def test_the_private_methods_that_views_override_or_call(name, first_parameters):
    found = list(inspect.signature(getattr(Plain(), name)).parameters)
    assert found[: len(first_parameters)] == first_parameters


def test_a_components_parameters_live_on_its_data_model():
    component, doc = Plain(text="a", inner=[Plain(text="b")]), Document()
    model = component.get_root(doc)
    assert isinstance(model.data, component._data_model)
    assert (model.data.text, model.data.inner[0].data.text) == ("a", "b")
    assert f"__ref:{model.ref['id']}" in model.data.tags
    assert {"bundle", "_defs"} <= model.properties() and component._constants == {}
    component.text = "c"
    assert model.data.text == "c"
    assert not pn.state._connected.get(doc)


def test_a_notebooks_output_is_told_by_its_comm_manager():
    assert CommManager.__qualified_model__.endswith(".CommManager")
    component, doc = Plain(), Document()
    doc.add_root(model := component.get_root(doc))
    component._render_mimebundle(model, doc, Comm())
    assert any(isinstance(root, CommManager) for root in doc.roots)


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
