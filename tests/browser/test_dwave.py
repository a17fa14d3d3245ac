"""Send and Stop in a real browser, with a real worker process, against the fake service."""

from playwright.sync_api import expect

from tests.jobs.work import until
from tests.samplers.fake_service import TOKEN


def test_nothing_goes_before_send_and_stop_cancels_a_running_job(app, service):
    page = app.open().page
    page.get_by_text("QUBO", exact=True).click()
    app.settle().choose("Sampler", "Leap").type("D-Wave token", TOKEN).press("Solve")
    expect(page.get_by_role("dialog")).to_contain_text("1 billed call")
    assert not service.jobs

    service.mood = "busy"
    page.get_by_role("button", name="Send").dblclick()
    until(lambda: service.jobs)
    page.locator(".st-key-job").get_by_role("button", name="Stop").click()
    expect(page.get_by_text("The job 0 was cancelled, and is not billed")).to_be_visible()
    assert (len(service.jobs), service.cancelled) == (1, [0])
