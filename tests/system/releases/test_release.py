"""Every build must take each release's config and state file, and give the answers that it gave."""

import json
import time

import pytest

from gateway import ROOT, eventually
from release import ANY_TEXT, ask, is_repeatable, is_settled, start

RELEASES = sorted((ROOT / "tests/fixtures").glob("release-*"))
# Lists of what there is, which may gain entries.
CATALOGUES = {"tags", "commands", "types"}


def shared(answer, recorded, key=None):
    """The part of an answer that a client of the release knows of."""
    if isinstance(answer, dict) and isinstance(recorded, dict):
        return {name: shared(answer[name], recorded[name], name) for name in recorded if name in answer}
    if isinstance(answer, list) and isinstance(recorded, list):
        if key in CATALOGUES:
            name = lambda entry: entry["name"] if isinstance(entry, dict) else entry
            answer = [entry for entry in answer if name(entry) in map(name, recorded)]
        return [shared(new, old) for new, old in zip(answer, recorded)] + answer[len(recorded) :]
    if recorded == ANY_TEXT:
        return recorded if isinstance(answer, str) and answer else answer
    # Help for people may say more.
    return recorded if key in ("description", "args") and answer.startswith(recorded) else answer


def corrected(release, part, request, recorded):
    """The recorded answer, or the right one if the release's was wrong."""
    for one in json.loads((release / "corrections.json").read_text()):
        if (one["part"], one["request"], one["was"]) == (part, request, recorded):
            return one["now"]
    return recorded


@pytest.mark.xdist_group("releases")
@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize("part", ["fresh", "restarted"])
def test_the_answers_of_a_release_still_hold(release, part, tmp_path):
    requests, answers = (json.loads((release / name).read_text()) for name in ("requests.json", "answers.json"))
    site = start(release, tmp_path, part)
    try:
        for request, recorded in zip(requests[part], answers[part], strict=True):
            recorded = corrected(release, part, request, recorded)
            eventually(lambda: is_settled(site))
            deadline = time.monotonic() + (30 if is_repeatable(request, requests) else 0)
            while (answer := shared(ask(site, request), recorded)) != recorded and time.monotonic() < deadline:
                time.sleep(0.05)
            assert answer == recorded, request
    finally:
        assert site.stop() == 0
