from contextlib import ExitStack

import pytest

from tests.services import local_api


class Servers(list):
    def __init__(self, database_url):
        self._url, self._first, self._second = database_url, ExitStack(), ExitStack()
        super().__init__(stack.enter_context(local_api(database_url)) for stack in (self._first, self._second))

    def restart(self):
        self._second.close()
        self[1] = self._second.enter_context(local_api(self._url))

    def close(self):
        self._first.close()
        self._second.close()


@pytest.fixture
def servers(database_url):
    servers = Servers(database_url)
    yield servers
    servers.close()
