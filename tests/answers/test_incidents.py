from mmpad_core.answers.findings import Finding
from mmpad_core.answers.incidents import incidents, joined


def test_what_is_waived_counts_only_where_it_overlaps_the_rest():
    firm = Finding(0, 100, 140, 4.0, "level", 16)
    overlapping, beside = (
        Finding(1, 130, 150, 1.5, "view", 32),
        Finding(2, 170, 171, 1.5, "spike", 1),
    )
    (incident,) = joined([firm, overlapping, beside], pause=50)
    assert (incident.span, incident.channels) == ((100, 150), (0, 1))


def test_a_waived_wild_value_nearby_counts_in_a_channel_that_is_odd_already():
    findings = [Finding(0, 100, 140, 4.0, "level", 16), Finding(0, 170, 171, 1.5, "spike", 1)]
    (incident,) = joined(findings, pause=50)
    assert incident.span == (100, 171)


def test_a_routine_keeps_its_interval_when_an_event_covers_most_of_its_beats():
    beats = [Finding(0, at, at + 1, 2.0, "spike", 1, "recurring") for at in range(50, 1000, 100)]
    told, (routine,) = incidents([Finding(1, 0, 900, 4.0, "level", 64), *beats], 1000, None)
    assert [one.span for one in told] == [(0, 900)]
    assert (routine.repeats, routine.every) == ((), 100)
