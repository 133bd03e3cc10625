from shopd.text.words import nearest


def test_the_nearest_name_is_found_in_any_letter_case_and_keeps_its_own():
    assert nearest("wo-7", ["WO-7", "wo-17"], likeness=0.6) == "WO-7"


def test_an_unlike_name_is_offered_only_if_any_will_do():
    assert nearest("press", ["saw"], likeness=0.6) is None
    assert nearest("press", ["saw"]) == "saw"
    assert nearest("press", []) is None
