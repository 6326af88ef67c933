"""Every verb on other people's scenes."""

import pytest

from support import survey
from support.places import shared, shared_names


@pytest.mark.parametrize("name", shared_names("scenes/*.blend"))
def test_each_result_is_exact_or_noticed_or_refused_with_nothing_changed(name):
    outcomes = {verb: survey.outcome(shared(name), verb) for verb in survey.VERBS}
    assert {verb: each for verb, each in outcomes.items() if each[0] not in ("exact", "noticed", "refused")} == {}
