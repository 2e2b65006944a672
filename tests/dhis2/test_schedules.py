"""Pipelines that the service publishes by itself."""

import datetime
from contextlib import closing

import pytest

from tests.dhis2.site import codes, connections_file, refusal
from tests.server import Server, finished, wait_until
from underfive.jobs.queue import Queue
from underfive.jobs.schedules import Schedules
from underfive.settings import Settings
from underfive.storage.migration import open_database


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"schedule": "* * * * * *"}, "as cron does"),
        ({"schedule": "61 4 * * *"}, "as cron does"),
        ({"schedule": "0 0 31 2 *"}, "as cron does"),
        ({"schedule": "30 4 * * *", "time_zone": "../Nepal"}, "time zone"),
        ({"schedule": "30 4 * * *", "force": True}, "no option 'force'"),
    ],
)
def test_a_faulty_schedule_is_explained(site, changes, words):
    assert words in str(refusal(site.pipeline, **changes))


def test_a_schedule_replaces_the_one_with_its_outputs_and_is_its_owners_alone(site, dhis2_database):
    ours, theirs = (Schedules(Queue(dhis2_database), owner) for owner in ("local", "other"))
    assert codes(refusal(ours.put, site.pipeline())) == ["missing_option"]
    ours.put(site.pipeline(schedule="0 3 * * *"))
    found = ours.put(site.pipeline(schedule="30 4 * * *", time_zone="Asia/Kathmandu"))
    assert (ours.all(), theirs.all(), found["next_run"][10:]) == ([found], [], "T04:30:00+05:45")
    assert codes(refusal(theirs.delete, found["id"])) == ["not_found"]
    with Settings(max_running_jobs=1).applied():
        assert codes(refusal(ours.put, site.pipeline(schedule="0 3 * * *", output={"code": "B"}))) == ["schedule_limit"]
    ours.delete(found["id"])
    assert ours.all() == []


def test_two_workers_run_a_scheduled_time_once(site, tmp_path):
    site.ready()
    with Server(tmp_path, job_workers=2, dhis2_connections=connections_file(tmp_path, site.double.url)) as server:
        client = server.client
        made = client.post("/v1/dhis2/schedules", json=site.config | {"schedule": "30 4 1 1 *"}).json()
        wait_until(lambda: server.log.count("worker_started") == 2)
        # DBOS also takes seconds, which users may not give. They spare this test a minute's wait.
        soon = datetime.datetime.now(datetime.UTC) + datetime.timedelta(seconds=4)
        with closing(open_database(f"sqlite:///{tmp_path}/underfive.sqlite")) as database:
            dbos = Queue(database).client()
            (stored,) = dbos.list_schedules()
            same = {name: stored[name] for name in ("schedule_name", "workflow_name", "context")}
            dbos.apply_schedules([same | {"schedule": f"{soon.second} {soon.minute} {soon.hour} * * *"}])
            wait_until(lambda: client.get("/v1/jobs").json()["items"])
            report = finished(client, client.get("/v1/jobs").json()["items"][0])["report"]
            # Any worker that comes to the same time again, after the job has ended, finds it done.
            dbos.backfill_schedule(
                stored["schedule_name"], soon - datetime.timedelta(seconds=2), soon + datetime.timedelta(seconds=2)
            )
            assert [run.status for run in dbos.list_workflows(name=stored["workflow_name"])] == ["SUCCESS"]
        assert (report["status"], len(site.published()), len(client.get("/v1/jobs").json()["items"])) == (
            "published",
            32,
            1,
        )
        assert client.get("/v1/dhis2/schedules").json()["schedules"][0]["last_run"]
        assert client.delete(f"/v1/dhis2/schedules/{made['id']}").status_code == 204
        assert client.get("/v1/dhis2/schedules").json() == {"schedules": []}
