from mmpad_core.review.versions import history, latest, newest
from mmpad_core.review.workspace import Item


def items(**follows):
    return [Item(id_, "owner", "baseline", "name", 1, before) for id_, before in follows.items()]


def test_a_chain_is_one_item_and_a_fork_two_that_are_deleted_apart():
    chain = items(a=None, x=None, b="a", c="b")
    assert [item.id for item in newest(chain)] == ["x", "c"]
    assert [latest(chain, id_) for id_ in "abcxz"] == list("cccxz")
    assert history(chain, "c") == list("cba")
    fork = items(a="another visitor's", b="a", c="b", d="b")
    assert [item.id for item in newest(fork)] == ["c", "d"]
    assert (history(fork, "d"), history(fork[:3], "c")) == (["d"], list("cba"))
