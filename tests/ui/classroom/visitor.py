"""A visitor who talks to the app as its page does, without the cost of a browser."""

import json
from contextlib import ExitStack
from urllib.parse import urlsplit

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

_PATIENCE = 300


class Visitor(ExitStack):
    """Attributes:
    query: Of the address, as the app last set it.
    words: Every element that the app has sent, but for the player.
    """

    def __init__(self, url):
        super().__init__()
        self.url, self.query, self.words, self._sent = url, "", "", 0
        self.browser = requests.Session()
        self.browser.trust_env = False

    def get(self):
        return self.browser.get(self.url, timeout=_PATIENCE)

    def open(self, query="", origin=None):
        """In a new tab."""
        self.get().raise_for_status()
        cookies = "; ".join(map("=".join, self.browser.cookies.items()))
        tab = connect(
            f"ws://{urlsplit(self.url).netloc}/_stcore/stream",
            additional_headers={"Cookie": cookies},
            origin=origin,
            proxy=None,
            max_size=None,
            max_queue=None,
            open_timeout=_PATIENCE,
            ping_interval=None,
        )
        self._tab, self.query = self.enter_context(tab), query
        self._player, self._fragment, self._page, self.shown = None, "", "", None
        self._rerun(BackMsg())
        return self._settled()

    def press(self, kind):
        self._act(kind)
        return self._settled()

    def _settled(self):
        while self.shown and self.shown["busy"]:
            self._act("wait")
        return self.shown and (self.shown.get("scene") or self.shown.get("board"))

    def _act(self, kind):
        self._sent += 1
        message = BackMsg()
        message.rerun_script.fragment_id = self._fragment
        message.rerun_script.page_script_hash = self._page
        state = json.dumps({"action": {"type": kind, "id": self._sent}})
        message.rerun_script.widget_states.widgets.add(id=self._player, json_value=state)
        self._rerun(message)

    def _rerun(self, message):
        message.rerun_script.query_string = self.query
        self._tab.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(self._tab.recv(_PATIENCE))
            element = reply.delta.new_element
            if reply.HasField("page_info_changed"):
                self.query = reply.page_info_changed.query_string
            elif reply.HasField("navigation"):
                self._page = reply.navigation.page_script_hash
            elif element.HasField("bidi_component"):
                self._player, self._fragment = element.bidi_component.id, reply.delta.fragment_id
                self.shown = json.loads(element.bidi_component.json)
            elif not reply.HasField("script_finished"):
                self.words += element.SerializeToString().decode(errors="ignore")
            elif reply.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return
