"""What the values in a column of weights mean: strengths, ratings, distances, or codes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from nerfplus_core.io.build.plans import TiePlan
from nerfplus_core.io.build.ties.labels import NEGATIVE
from nerfplus_core.io.build.ties.tie_list import TieList
from nerfplus_core.io.build.ties.weights import SIENA_CODES, answer_weights, answers_as_numbers
from nerfplus_core.io.decisions import Answer
from nerfplus_core.io.guess.scoring import SURE, Candidate, Guessing, decide, question
from nerfplus_core.io.guess.tables.missing_codes import suspected_codes
from nerfplus_core.io.guess.ties.details import Detail, repeated_share, share_listed
from nerfplus_core.io.spec import NO_COLUMN, NetworkOptions
from nerfplus_core.io.tables.profiles import MOST_STEPS
from nerfplus_core.notes import counted, in_words, listed
from nerfplus_core.notes.catalogue import tie_notes

Answers = tuple[str, ...]  # those that make a tie, the weakest first; empty for all, as they stand
UNWEIGHTED = Answer("Use the ties without weights", {"weight": NO_COLUMN})


def guess_meaning(
    column: Detail, plan: TiePlan, chosen: NetworkOptions, keys: Collection[str]
) -> Guessing[None]:
    """`keys` are the columns that keep ties apart, such as the wave."""
    listing, answers = column.listing, column.ids
    weights = answer_weights(column.column, plan, listing.details.decimal)
    is_word = np.isnan(weights) & (answer_weights(column.column, plan, "point", unknown_word=1) > 0)
    # Words such as “never” and “often” can say who is tied only where all pairs are listed.
    is_worded = 2 * answers[is_word].nunique() > len(column.keys) <= MOST_STEPS and bool(
        listing.from_matrix or chosen.weight or share_listed(listing) >= 0.85
    )
    if not (is_worded or chosen.tie_answers):
        _question_words_and_gaps(column, weights, answers[is_word], chosen)
        if (yield from _guess_siena_codes(listing, weights, chosen)):
            return
        codes = yield from _guess_codes(column, weights, chosen)
        weights = np.where(answers.isin(codes), np.nan, weights)
        _question_negative(column, weights, plan, chosen)
    if plan.layout == "memberships":
        return
    rows = (weights > 0) | is_word
    # Contacts that pile up over the years reach all pairs too, but list each many times.
    is_complete = repeated_share(listing, *keys) < 0.05 and share_listed(listing, rows) >= 0.85
    if chosen.tie_answers or (answers[rows].nunique() <= MOST_STEPS and chosen.nearest is None):
        is_own = (listing.sources == listing.targets).to_numpy()[rows]
        yield from guess_tie_answers(answers[rows], is_own, is_worded or is_complete, chosen)
    elif chosen.nearest is not None or (is_complete and _are_distances(listing, weights)):
        counts = dict.fromkeys([5, 3, 10, chosen.nearest or 5])
        candidates = [
            Candidate(count, f"Each is tied to the {count} nearest", 0, tie_notes.nearest(count))
            for count in counts
        ]
        candidates.append(Candidate(0, "A larger number is a closer tie"))
        problem = "Every pair has a number, and they look like distances or ranks, not strengths."
        yield from decide("nearest", chosen.nearest, candidates, problem)


def _are_distances(listing: TieList, weights: np.ndarray) -> bool:
    """No detour is shorter than the direct way, or each person's numbers are all different."""
    ties = listing.coded_pairs().assign(weight=weights).query("weight > 0 and source != target")
    places = ties.groupby("source")["weight"].rank(method="first")
    among = ties.query("source < 40 and target < 40").drop_duplicates(["source", "target"])
    direct = np.full((40, 40), np.nan)
    direct[among["source"], among["target"]] = among["weight"]
    direct = np.fmax(direct, direct.T)
    detours = direct[:, :, None] + direct
    are_shorter = (detours < 0.99 * direct[:, None, :]).sum() > 0.002 * np.isfinite(detours).sum()
    return bool((places == ties["weight"]).mean() > 0.9 or not are_shorter)


def _filling_a_line(listing: TieList, is_code: np.ndarray) -> np.ndarray:
    """Those of the marked rows that fill the diagonal, or all that one person gives or gets."""
    size, (sources, targets) = len(listing.everyone()), listing.ends().T + 1
    lines = (sources, targets, np.where(sources == targets, 1, -np.arange(len(sources))))
    counts = (pd.Series(is_code).groupby(line).transform("sum") for line in lines)
    return is_code & np.any([count >= max(0.9 * (size - 1), 4) for count in counts], axis=0)


def _guess_codes(
    column: Detail, weights: np.ndarray, chosen: NetworkOptions
) -> Guessing[tuple[str, ...]]:
    """A code for no answer lies far from the other weights, or stands only in whole rows."""
    values = np.unique(weights[np.abs(weights) > 0])
    in_lines = [
        value
        for value in (values if 1 < len(values) <= MOST_STEPS else ())
        if value != 1
        and _filling_a_line(column.listing, weights == value).sum() > 0.8 * (weights == value).sum()
    ]
    suspects = suspected_codes(pd.Series(weights[weights > 0]))
    far = [code for codes, points in suspects if points >= SURE for code in codes if code > 11]
    codes = tuple(column.ids[np.isin(weights, [*in_lines, *far])].unique())
    if not (codes or chosen.weight_codes):
        return ()
    is_clear = set(far) <= set(in_lines)
    note, shown = tie_notes.weight_codes(codes), listed(codes)
    candidates: list[Candidate[tuple[str, ...]]] = [
        Candidate(codes, f"{shown} is no answer, and makes no tie", SURE * is_clear, note),
        Candidate((), f"{shown} is a weight"),
    ]
    problem = f"{shown} lies far from the other weights, as a code for “no answer” does."
    among = dict.fromkeys([*codes, *(chosen.weight_codes or ())])
    return (
        yield from decide("weight_codes", chosen.weight_codes, candidates, problem, among=among)
    )


def _question_words_and_gaps(
    column: Detail, weights: np.ndarray, texts: pd.Series, chosen: NetworkOptions
) -> None:
    listing, name = column.listing, column.name
    among = ["", *listing.details.frame]
    if len(texts):
        problem = (
            f"The weights in “{name}” must be numbers, but include {listed(texts.unique(), 3)}."
        )
        way_out = "Correct them, or choose another weight or none."
        raise question("weight", problem, [UNWEIGHTED], among=among, way_out=way_out)
    # Where only ties are listed, a tie without a weight may still be a tie.
    is_tie = listing.targets.notna() & (listing.sources != listing.targets)
    empty = (column.by_row.isna() & is_tie).sum()
    if empty and not (listing.from_matrix or (weights == 0).any() or "NA" in chosen.missing_codes):
        no_tie = {"missing_codes": (*chosen.missing_codes, "NA")}
        answers = [Answer("A pair without a weight is no tie", no_tie), UNWEIGHTED]
        problem = f"“{name}” is empty for {counted(empty, 'tie')}."
        raise question("weight", problem, answers, among=among)


def _question_negative(
    column: Detail, weights: np.ndarray, plan: TiePlan, chosen: NetworkOptions
) -> None:
    is_dislike = plan.sign_column or any(each.endswith(NEGATIVE) for each in chosen.negative or ())
    if is_dislike or not (count := (weights < 0).sum()):
        return
    answers = [Answer("They are dislike, a relation of its own", {"negative": [NEGATIVE]})]
    if len(codes := column.ids[weights < 0].unique()) <= 3:
        as_missing = {"missing_codes": (*chosen.missing_codes, *codes)}
        answers.append(Answer("They are codes for “no answer”", as_missing))
    problem = (
        f"The weight is negative for {counted(count, 'tie')}. NeRF+ pulls tied people towards each "
        "other, so negative ties cannot bind them."
    )
    raise question("weight", problem, answers, among=["", *column.listing.details.frame])


def _guess_siena_codes(
    listing: TieList, weights: np.ndarray, chosen: NetworkOptions
) -> Guessing[bool]:
    """Siena's codes stand apart from the scale, and often fill a row or the diagonal."""
    is_code = np.isin(weights, list(SIENA_CODES))
    if not is_code.any():
        return False
    rest = set(np.unique(weights[~is_code & ~np.isnan(weights)]))
    fills_a_line = bool(_filling_a_line(listing, is_code).any())
    is_binary, is_scale = rest <= {0, 1}, rest <= set(range(7))
    lists_non_ties = listing.from_matrix or 0 in rest
    could_be = is_scale and (lists_non_ties or (rest == {1} and len(weights) >= 10))
    are_codes = could_be and (fills_a_line or (listing.from_matrix and is_binary))
    counts = [int((weights == code).sum()) for code in SIENA_CODES]
    candidates = [
        Candidate(True, "They are Siena's codes", 3 * are_codes, tie_notes.siena(*counts)),
        Candidate(False, "They are weights", 3 * (not could_be)),
    ]
    problem = (
        "The weights jump to 9, 10 or 11. These may be Siena's codes: 9 is missing, 10 no tie, "
        "11 a tie."
    )
    return (yield from decide("siena_codes", chosen.siena_codes, candidates, problem))


def guess_tie_answers(
    answers: pd.Series, is_own: np.ndarray, is_rated: bool, chosen: NetworkOptions
) -> Guessing[Answers]:
    """`answers` are the cells that are neither empty nor 0, and `is_own` marks self-ratings.

    If nearly all pairs have one, they are `is_rated`: some answer must then stand for “no tie”.
    """
    times = answers.value_counts()
    if len(times) < 2 and not chosen.tie_answers:
        return ()
    numbers = answers_as_numbers(times.index.to_series())
    is_scale = bool(numbers.found.all())
    order = tuple(times.index[np.argsort(numbers.read("point"))] if is_scale else times.index)
    candidates: list[Candidate[Answers]]
    if not is_rated:
        candidates = [Candidate((), "", 3, tie_notes.ratings_weigh() if is_scale else None)]
        if is_scale:
            candidates.append(
                replace(_reading(order[::-1], True, 0), title="A lower number is closer")
            )
    elif len(times) == 2:
        candidates = _yes_and_no(answers, is_own, times)
    else:
        candidates = _cuts(order, times, is_scale)
    problem = (
        f"Nearly every pair has one of the answers {listed(order, MOST_STEPS)}. Which of them make "
        "a tie, and which is the closest?"
    )
    given = chosen.tie_answers or None
    if given and all(each.value != given for each in candidates):
        candidates.append(_reading(given, True, -9))
    among = dict.fromkeys([*order, *(given or ())] if set(given or ()) & set(order) else order)
    return (yield from decide("tie_answers", given, candidates, problem, among=among))


def _reading(ties: Answers, is_ordered: bool, points: float) -> Candidate[Answers]:
    """Words have no known order, so they make ties without weights."""
    quoted = in_words([f"“{answer}”" for answer in ties])
    title = f"{quoted} {'makes a tie' if len(ties) == 1 else 'make ties'}"
    changes: dict[str, object] = {"tie_answers": ties}
    if len(ties) > 1 and is_ordered:
        title += f", and “{ties[-1]}” is the closest"
    elif len(ties) > 1:
        changes["weight"] = NO_COLUMN
    return Candidate(ties, title, points, tie_notes.tie_answers(ties), changes)


def _yes_and_no(
    answers: pd.Series, is_own: np.ndarray, times: pd.Series
) -> list[Candidate[Answers]]:
    """“No” is what all say of themselves, or else much the commoner answer."""
    own = answers[is_own]
    no = times.index[0] if times.iloc[0] > 1.5 * times.iloc[1] else None
    if len(own) >= 8 and own.nunique() == 1 and no is None:
        no = own.iloc[0]
    points = {answer: 3.0 * (no not in (None, answer)) for answer in times.index[::-1]}
    both = _reading(tuple(sorted(times.index)), True, -1)
    return [*(_reading((answer,), True, points[answer]) for answer in points), both]


def _cuts(order: Answers, times: pd.Series, is_scale: bool) -> list[Candidate[Answers]]:
    """Each way to cut the answers in two. None leads clearly: the researcher knows the question.

    Most pairs are no ties, so the end of the scale with more answers is the likelier “never”.
    """
    counts = times[list(order)].to_numpy()
    if not is_scale:  # from the commonest word to the rarest; the steepest fall comes first
        falls = counts[:-1] / counts[1:]
        return [
            *(_reading(order[cut:], False, 1 - 1 / fall) for cut, fall in enumerate(falls, 1)),
            _reading(order, False, -0.1),
        ]
    likelier = order if counts[0] >= counts[-1] else order[::-1]
    cuts = range(1, min(len(order), 4))
    return [
        *(_reading(likelier[cut:], True, 1 / cut) for cut in cuts),
        *(_reading(likelier[::-1][cut:], True, 0.6 / cut) for cut in cuts[:2]),
        _reading(order, True, 0),
    ]
