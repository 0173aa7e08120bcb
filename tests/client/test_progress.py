import io
import sys
from types import SimpleNamespace

from hypersum.client.progress import progress_bar

HALF = {"stage": "<reading>", "fraction": 0.5, "seconds_left": 4}


def test_a_terminal_gets_a_bar_and_a_file_nothing(monkeypatch):
    for is_terminal in True, False:
        monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
        screen.isatty = lambda answer=is_terminal: answer
        with progress_bar(True) as show:
            show(HALF)
        assert ("50% about 4 s left" in screen.getvalue()) == is_terminal


def test_jupyter_gets_one_display_that_is_updated_and_cleared(monkeypatch):
    shown = []
    handle = SimpleNamespace(update=lambda bundle, raw: shown.append(bundle))
    monkeypatch.setitem(sys.modules, "ipykernel", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: handle))
    with progress_bar(True) as show:
        show(HALF)
    assert shown[0]["text/html"] == '<progress value="0.500000"></progress> &lt;reading&gt; about 4 s left'
    assert shown[1:] == [{"text/plain": ""}]
