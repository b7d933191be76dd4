import csv
import io

import numpy as np
import pytest

from mmpad_core import InputError
from mmpad_core.data.series import Series
from mmpad_core.results.export import review_csv
from mmpad_core.review.steps import Review, Step
from mmpad_core.review.verdicts import CONFIRMED, DISMISSED

A, B = (10, 20), (30, 40)


def meet(log, *reviews):
    """Steps pass through JSON, as they do through the workspace."""
    for review in (*reviews, *reviews):
        review.exchange(
            lambda first: [*map(Step.from_json, log[first:])], lambda s: log.append(s.as_json())
        )


@pytest.mark.parametrize("seed", range(10))
def test_undo_goes_back_through_every_state_also_after_a_reload(seed):
    random, review, states, log = np.random.default_rng(seed), Review(), [], []
    for _ in range(15):
        states.append(review.verdicts)
        span = tuple(sorted(random.choice(50, 2, replace=False).tolist()))
        [
            lambda span: review.judge(span, DISMISSED, [A, B]),
            lambda span: review.judge(A, CONFIRMED, [A, B], edges=span),
            review.label,
            lambda span: review.comment(span, str(span), review.verdicts.comments),
        ][random.integers(4)](span)
        if review.verdicts is states[-1]:  # it had that verdict already, so no step was taken
            states.pop()
    meet(log, review, reloaded := Review())
    assert reloaded.verdicts == review.verdicts
    for state in reversed(states):
        assert reloaded.undo() and reloaded.verdicts == state
    assert reloaded.undo() is None


def test_judging_one_part_of_a_split_event_leaves_the_other():
    review = Review()
    review.judge((10, 40), CONFIRMED, [(10, 40)])
    review.judge(A, DISMISSED, [A, B])
    assert review.verdicts.by_span == {A: DISMISSED, (20, 40): CONFIRMED}


def test_moved_edges_replace_the_old_ones_and_a_label_is_listed_as_missed():
    review = Review()
    for edges in ((5, 25), (12, 18)):
        review.judge(A, CONFIRMED, [A, B], edges=edges)
    review.label((60, 70))
    assert (review.verdicts.edges(A), review.verdicts.edges(B)) == ((12, 18), B)
    assert review.verdicts.missed([A, B]) == [(60, 70)]
    assert review.verdicts.of((5, 12)) is None


def test_two_people_at_once_lose_nothing_and_each_undoes_their_own():
    one, two, log = Review(), Review(), []
    one.comment(A, "first", {})
    meet(log, one, two)
    for review, span, words in ((one, A, "valve"), (two, B, "pump")):
        review.comment(A, words, review.verdicts.comments)
        review.judge(span, CONFIRMED, [A, B])
    meet(log, one, two)
    assert one.verdicts == two.verdicts
    assert (one.verdicts.comment_on(A), one.verdicts.spans(CONFIRMED)) == ("valve · pump", [A, B])
    one.undo()
    assert one.verdicts.spans(CONFIRMED) == [B]


def test_a_step_that_cannot_be_stored_stays_in_force_and_is_stored_later():
    review, log = Review(), []
    review.label(A)

    def refuse(step):
        raise OSError

    with pytest.raises(OSError):
        review.exchange(lambda first: [], refuse)
    assert review.verdicts.of(A) == CONFIRMED
    meet(log, review)
    assert len(log) == 1


def test_comments_stay_text_in_the_export_and_are_bounded():
    review = Review()
    review.label(A)
    review.comment(A, '=HYPERLINK("x"), ü', {})
    review.comment(B, "no verdict yet", {})
    saved = review_csv(Series(np.zeros((50, 1)), ("a",)), review.verdicts).decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(saved)))[1:] == [
        ["10", "20", "confirmed", '\'=HYPERLINK("x"), ü'],
        ["30", "40", "", "no verdict yet"],
    ]
    with pytest.raises(InputError, match="up to 2,000 characters"):
        review.comment(A, "x" * 2001, {})
