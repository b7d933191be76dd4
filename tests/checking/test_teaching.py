from mmpad_core.checking.teaching import healthy_spans


def test_no_row_of_a_fault_is_learnt_unless_it_was_called_normal():
    faults = [(0, 20), (40, 60), (110, 130), (150, 160)]
    assert healthy_spans((0, 300), (100, 115), faults, 300) == [(68, 115), (168, 300)]
    assert healthy_spans((90, 140), (132, 133), faults, 300) == [(90, 102), (132, 133)]
