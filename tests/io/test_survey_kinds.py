"""Each kind of export in other languages, sizes and separators: read right, or asked about."""

import pytest

from nerfplus_core.io.log import Question
from tests.io.surveys_made import School

READ = """response_number time_first record_number silent_names friends_and_avoid typed_names
surname_first roster_ticks redcap_raw_ticks redcap_labelled_ticks grid_of_ticks qualtrics_ticks
two_waves survey_within_classes dictionaries weighted_lists signed unique_ids_too"""
ASKED = "clubs list_within_classes all_pairs_by_network siena_list code_for_nobody"
VARIATIONS = [(14, "de", ";"), (21, "tr", "\t"), (46, "ru", ","), (25, "en", ",")]


def assert_is(read, made):
    ties = read.adjacency.tocoo()
    found = {frozenset(read.nodes[[a, b]]) for a, b in zip(ties.row, ties.col, strict=True)}
    assert (len(read), found) == (made.people, made.pairs)
    assert ties.sum() / 2 == pytest.approx(made.weight or ties.sum() / 2)


@pytest.mark.parametrize("kind", READ.split())
def test_a_careful_person_would_read_it_without_asking(network, kind):
    for seed, (size, language, separator) in enumerate(VARIATIONS):
        made = getattr(School(seed, size, language), kind)()
        assert_is(network(made.text(separator)), made)


@pytest.mark.parametrize("kind", ASKED.split())
def test_it_is_a_question_whose_first_answer_is_right(network, kind):
    for seed, (size, language, separator) in enumerate(VARIATIONS):
        made = getattr(School(seed, size, language), kind)()
        with pytest.raises(Question) as asked:
            network(made.text(separator))
        changes = asked.value.answers[0].changes
        options = {name.removeprefix("network."): value for name, value in changes.items()}
        assert_is(network(made.text(separator), **options), made)
