from dataclasses import replace

from nerfplus_core.findings.conclusions import (
    importance_caveats,
    importance_in_words,
    score_caveats,
)
from nerfplus_core.findings.parts import TOTAL


def with_importances(results, alone=0.0, gain_from=0.1, **permutation):
    """Every standard error is 0.1."""
    table = results.importance.assign(
        permutation=0.0, permutation_se=0.1, mdi_plus=alone, mdi_plus_se=0.1
    )
    for name, value in permutation.items():
        table.loc[TOTAL if name == "total" else ("feature", name), "permutation"] = value
    table = table.assign(clear=table["permutation"] >= 0.2, p_value=0.5)
    return replace(
        results, importance=table, comparisons=results.comparisons.assign(lower=gain_from)
    )


def test_the_sentence_names_only_the_parts_that_are_clear(school):
    def sentence(**values):
        return importance_in_words(with_importances(school, **values))

    assert sentence(club=0.19).endswith("not clearly rely on any one feature.")
    assert sentence(club=0.2, grade=0.1).endswith("clearly rely on club.")
    assert sentence(total=0.5, club=0.2).endswith("on club. They clearly use the network.")
    assert sentence(total=0.5, gain_from=-0.1).endswith("does not predict clearly worse.")
    assert sentence(grade=50, club=0.2).endswith("rely on grade, and slightly on club.")


def test_importances_that_would_mislead_get_a_caveat(school):
    def caveats(**values):
        return [each.text for each in importance_caveats(with_importances(school, **values))]

    assert caveats(total=0.5, club=0.5) == []
    [unneeded] = caveats(total=0.5, gain_from=-0.01)
    assert "does not predict clearly worse" in unneeded
    [torn] = caveats(club=0.5, alone=-0.3)
    assert torn.startswith("club: important by permutation, but below 0 by MDI+")


def test_a_gain_from_knowing_who_a_row_is_about_is_not_credited_to_ties(trained):
    assert score_caveats(trained("neighbourhoods")) == []
    [caveat] = score_caveats(trained("neighbourhoods", evaluation="within_nodes"))
    assert "other rows in training" in caveat.text
