"""What is done each second does not grow with the hypergraphs that nobody touches."""

from hypersum.app.jobs import refresh_schedule
from hypersum.app.serving import reservations, watcher
from hypersum.storage import jobs
from tests.services import eventually, local_api


def fill(api, count):
    for number in range(count):
        api.http.put(f"/v1/hypergraphs/g{number}").raise_for_status()
        api.change(f"g{number}", add=[["a", "b"]]).raise_for_status()


def test_an_idle_server_reads_and_measures_only_what_has_changed(api, database_url, monkeypatch):
    fill(api, 20)
    rounds, measured, look, size_of = [], [], watcher._look, reservations.size_of

    def counted_look(database, *rest):
        news = look(database, *rest)
        if database is api.database:
            rounds.append([entry.name for entry in news.entries])
        return news

    monkeypatch.setattr(watcher, "_look", counted_look)
    eventually(lambda: [] in rounds and not api.service.versions._unmeasured)
    monkeypatch.setattr(
        reservations,
        "size_of",
        lambda live, *rest, **named: measured.append(live.entry.name) or size_of(live, *rest, **named),
    )
    rounds.clear()
    with local_api(database_url) as other:
        other.change("g7", add=[["c"]]).raise_for_status()
    eventually(lambda: ["g7"] in rounds and rounds[-1] == [])
    assert {name for names in rounds for name in names} == set(measured) == {"g7"}


def test_refreshes_that_start_by_themselves_leave_room_in_the_queue(database_url):
    with local_api(database_url, max_queued_jobs=8, refresh_after=1e-9) as api:
        fill(api, 12)
        for _ in range(3):
            refresh_schedule.start_due_refreshes(api.database, api.service.queue, api.service.settings)
        assert jobs.refreshing(api.database) == {f"g{number}" for number in range(5)}
        assert api.submit("new", b"a\n").is_success
