"""Simulated surveys of many kinds, each with the ties that it was made from."""

import csv
import io
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

NAMES = {
    "en": ("Ada Bo Cleo Dov Eli Fen Gus Hana", "Ashvale Brindle Corvane Dunmere Elwick Farrowby"),
    "de": ("Jörg Käthe Uwe Änne Sören Lutz Ilse Max", "Weißdorn Grünau Bäckler Roßner Tannig Ulm"),
    "tr": ("Işıl Çağla İlker Gökçe Ufuk Sıla Ece Can", "Yıldır Çelen Şahan Kıran Özgen Doğay"),
    "ru": ("Анна Борис Вера Глеб Дина Егор Зоя Илья", "Белик Вольк Громан Дубик Ершик Жарко"),
}
WORDS = {
    "en": "response_id student_number age mood friend best_friend other_friend avoid class club w",
    "de": "Antwort_Nr Schüler Alter Laune Freund bester_Freund Schulfreund meiden Klasse Verein t",
    "tr": "yanıt öğrenci yaş puan arkadaş en_iyi_arkadaş diğer_arkadaş kaçınılan sınıf kulüp dalga",
    "ru": "ответ ученик возраст балл друг лучший_друг второй_друг избегает класс кружок волна",
}
KEYS = "response id age mood friend best other avoid room club wave"


@dataclass
class Made:
    rows: list[list]
    people: int
    pairs: set
    weight: float | None = None

    def text(self, separator):
        file = io.StringIO()
        csv.writer(file, delimiter=separator, lineterminator="\n").writerows(self.rows)
        return file.getvalue()


class School:
    """Each method gives one kind of export. Friends are drawn at random, which hides the most."""

    def __init__(self, seed, size, language):
        self.random, self.size = np.random.default_rng(seed), size
        self.word = dict(zip(KEYS.split(), WORDS[language].split(), strict=True))
        first, last = (part.split() for part in NAMES[language])
        names = [f"{one} {other}" for one, other in product(first, last)]
        self.names = list(self.random.permutation(names)[:size])
        self.numbers = [str(at + 1) for at in range(size)]
        self.friends = self.draw()

    def draw(self, fewest=2, most=3):
        counts = self.random.integers(fewest, most + 1, self.size)
        others = (np.delete(np.arange(self.size), at) for at in range(self.size))
        return [
            list(self.random.permutation(among)[:n])
            for among, n in zip(others, counts, strict=True)
        ]

    def pairs(self, ids, friends=None):
        named = enumerate(friends or self.friends)
        return {frozenset((ids[at], ids[other])) for at, others in named for other in others}

    def slots(self, ids, at, friends=None, count=3):
        return [*(ids[other] for other in (friends or self.friends)[at]), "", ""][:count]

    def answers(self):
        return [self.random.integers(12, 17), round(self.random.uniform(1, 9), 1)]

    def survey(self, front, heads, ids, cells, **more):
        """`front(at)` gives what a tool writes first, and `cells(at)` the nominations."""
        word, order = self.word, self.random.permutation(self.size)
        rows = [[*front, word["id"], word["age"], word["mood"], *heads]]
        for place, at in enumerate(order):
            written = {
                "count": place + 1,
                "time": f"14.03.2024 9:{place:02}:10",
                "key": f"R_{at * 7919:x}",
            }
            rows.append(
                [*(written[kind] for kind in front.values()), ids[at], *self.answers(), *cells(at)]
            )
        return Made(rows, self.size, more.pop("pairs", None) or self.pairs(ids), **more)

    def numbered(self, stem=None):
        return [f"{stem or self.word['friend']}_{slot}" for slot in (1, 2, 3)]

    def response_number(self):
        ids = self.numbers
        return self.survey(
            {self.word["response"]: "count"}, self.numbered(), ids, lambda at: self.slots(ids, at)
        )

    def time_first(self):
        return self.survey(
            {"Zeit": "time", "Key": "key"},
            self.numbered("Q3"),
            self.names,
            lambda at: self.slots(self.names, at),
        )

    def record_number(self):
        ids = [f"S{101 + at}" for at in range(self.size)]
        return self.survey(
            {"record_id": "count", "stamp": "time"},
            self.numbered(),
            ids,
            lambda at: self.slots(ids, at),
        )

    def silent_names(self):
        return self.survey(
            {}, ["v7a", "v7b", "v7c"], self.numbers, lambda at: self.slots(self.numbers, at)
        )

    def friends_and_avoid(self):
        ids, friends = [f"P{at:02}" for at in range(self.size)], self.draw(3, 3)
        heads = [self.word[key] for key in ("best", "other", "avoid")]
        liked = self.pairs(ids, [named[:2] for named in friends])
        return self.survey({}, heads, ids, lambda at: self.slots(ids, at, friends), pairs=liked)

    def typed_names(self):
        ways = [str, str.upper, str.lower, lambda name: name.replace(" ", "  ")]
        return self.survey(
            {},
            self.numbered(),
            self.names,
            lambda at: [self.random.choice(ways)(name) for name in self.slots(self.names, at)],
        )

    def surname_first(self):
        ids = [", ".join(name.split()[::-1]) for name in self.names]
        mark = self.random.choice(["; ", ", ", " / ", "|"])
        return self.survey(
            {},
            [self.word["friend"]],
            ids,
            lambda at: [mark.join(ids[other] for other in self.friends[at])],
        )

    def roster(self, ids, heading, marks):
        def boxes(at):
            return [marks[other in self.friends[at]] for other in range(self.size)]

        return self.survey({}, [heading.format(who) for who in ids], ids, boxes)

    def roster_ticks(self):
        return self.roster(self.names, "{}", [("", "x"), ("0", "1"), ("", "✓")][self.size % 3])

    def redcap_raw_ticks(self):
        return self.roster(self.numbers, self.word["friend"] + "___{}", ("0", "1"))

    def redcap_labelled_ticks(self):
        return self.roster(
            self.names, self.word["friend"] + "? (choice={})", ("Unchecked", "Checked")
        )

    def grid_of_ticks(self):
        return self.roster(self.names, self.word["friend"] + " [{}]", ("Nein", "Ja"))

    def qualtrics_ticks(self):
        made = self.roster(self.names, "Who? - Selected Choice - {}", ("", "1"))
        questions, *rows = made.rows
        heads = ["Q1", "Q2", "Q3", *(f"Q5_{at + 4}" for at in range(self.size))]
        made.rows = [heads, questions, [f'{{"ImportId":"{name}"}}' for name in heads], *rows]
        return made

    def two_slots(self):
        ids, friends = self.numbers, self.draw(1, 2)
        heads, pairs = ["pal 1", "pal 2"], self.pairs(ids, friends)
        return self.survey({}, heads, ids, lambda at: self.slots(ids, at, friends, 2), pairs=pairs)

    def ticks_under_codes(self):
        return self.roster([str(101 + at) for at in range(self.size)], "{}", ("", "x"))

    def square_by_chance(self):
        """With the header, it has as many rows as columns."""
        made = self.redcap_raw_ticks()
        return replace(made, rows=[row[:1] + row[3:] for row in made.rows])

    def dashes_differ(self):
        made = self.qualtrics_ticks()
        made.rows[1][5] = made.rows[1][5].replace(" - ", " – ")
        return made

    def survey_monkey(self):
        """The question stands once, over a second header of the choices."""
        made = self.roster(self.names, "{}", ("", "x"))
        heads, *rows = made.rows
        rows = [
            [*row[:3], *(x and who for x, who in zip(row[3:], heads[3:], strict=True))]
            for row in rows
        ]
        blanks, typed = [""] * (self.size - 1), ["Open-Ended Response"] * 3
        return replace(made, rows=[[*heads[:3], "Who?", *blanks], [*typed, *heads[3:]], *rows])

    def redcap_events(self):
        waves = {"baseline_arm_1": self.friends, "month_6_arm_1": self.draw()}
        rows = [["record_id", "redcap_event_name", *self.numbered()]]
        for event, friends in waves.items():
            rows += [
                [who, event, *self.slots(self.numbers, at, friends)]
                for at, who in enumerate(self.numbers)
            ]
        first, second = (self.pairs(self.numbers, wave) for wave in waves.values())
        return Made(rows, self.size, first | second, (len(first) + len(second)) / 2)

    def two_waves(self):
        ids, waves = self.numbers, [self.draw(2, 2), self.draw(2, 2)]
        waves[1][::2] = waves[0][::2]
        heads = [
            f"{self.word['friend']}{slot}_{self.word['wave']}{wave}"
            for wave in (1, 2)
            for slot in (1, 2)
        ]
        first, second = (self.pairs(ids, wave) for wave in waves)
        return self.survey(
            {},
            heads,
            ids,
            lambda at: [who for wave in waves for who in self.slots(ids, at, wave, 2)],
            pairs=first | second,
            weight=(len(first) + len(second)) / 2,
        )

    def survey_within_classes(self):
        rows, pairs = (
            [[self.word["room"], self.word["id"], self.word["mood"], *self.numbered()]],
            set(),
        )
        for room in ("7a", "7b", "8a"):
            friends = self.draw()
            rows += [
                [room, who, self.answers()[1], *self.slots(self.numbers, at, friends)]
                for at, who in enumerate(self.numbers)
            ]
            pairs |= self.pairs([f"{room}:{who}" for who in self.numbers], friends)
        return Made(rows, 3 * self.size, pairs)

    def arcs(self, ids, friends=None):
        return [
            [ids[at], ids[other]]
            for at, named in enumerate(friends or self.friends)
            for other in named
        ]

    def once(self, ids):
        return sorted(map(sorted, self.pairs(ids)))

    def dictionaries(self):
        weights = self.random.integers(1, 6, len(self.pairs(self.numbers)))
        rows = [
            [*pair, f"{{'colour': 'red', 'weight': {weight}}}"]
            for pair, weight in zip(self.once(self.numbers), weights, strict=True)
        ]
        return Made(rows, self.size, self.pairs(self.numbers), weights.sum())

    def weighted_lists(self):
        ids = self.numbers if self.size % 2 else [name.replace(" ", "") for name in self.names]
        rows = [
            [ids[at], *(cell for other in named for cell in (ids[other], 2))]
            for at, named in enumerate(self.friends)
        ]
        return Made(rows, self.size, self.pairs(ids), 2 * len(self.pairs(ids)))

    def signed(self):
        plus, minus = [("+", "-"), (1, -1), ("positiv", "negativ")][self.size % 3]
        rows = [[*pair, plus if at % 4 else minus] for at, pair in enumerate(self.once(self.names))]
        liked = {frozenset(row[:2]) for row in rows if row[2] == plus}
        return Made([["a", "b", self.word["mood"]], *rows], self.size, liked, len(liked))

    def unique_ids_too(self):
        rows, pairs = [["n", "from", "to", "interview", "one_end", "other_end"]], set()
        for interview in "xy":
            ids, friends = [f"{interview}-{who}-f" for who in self.numbers], self.draw()
            for short, long in zip(
                self.arcs(self.numbers, friends), self.arcs(ids, friends), strict=True
            ):
                rows.append([len(rows), *short, interview, *long])
            pairs |= self.pairs(ids, friends)
        return Made(rows, 2 * self.size, pairs)

    # These may be questions, of which one answer is right.

    def clubs(self):
        count = max(3, self.size // 5)
        joined = [
            (who, club + 1)
            for who in self.numbers
            for club in self.random.permutation(count)[: self.random.integers(1, 3)]
        ]
        pairs = {
            frozenset((a, b)) for (a, one), (b, other) in combinations(joined, 2) if one == other
        }
        return Made([[self.word["id"], self.word["club"]], *joined], self.size, pairs)

    def list_within_classes(self):
        rows, pairs = [], set()
        for room in (1, 2):
            friends = self.draw()
            rows += [[room, *arc] for arc in self.arcs(self.numbers, friends)]
            pairs |= self.pairs([f"{room}:{who}" for who in self.numbers], friends)
        rows = [[self.word["room"], "kim", "kime"], *rows]
        return Made(
            [row[1:] + row[:1] for row in rows] if self.size % 2 else rows, 2 * self.size, pairs
        )

    def classes_shuffled(self):
        made = self.list_within_classes()
        heads, *rows = (row if self.size % 2 else row[1:] + row[:1] for row in made.rows)
        return replace(
            made, rows=[[*heads[:2], "sezione"], *self.random.permutation(rows).tolist()]
        )

    def all_pairs_by_network(self):
        rows, pairs = [["g", "i", "j", "y"]], set()
        for group in (1, 2):
            friends = self.draw()
            rows += [
                [group, a + 1, b + 1, int(b in friends[a])]
                for a, b in product(range(self.size), repeat=2)
            ]
            pairs |= self.pairs([f"{group}:{who}" for who in self.numbers], friends)
        return Made(rows, 2 * self.size, pairs)

    def siena_list(self):
        rows = [
            [*pair, (1, 1, 11, 10)[at % 4], 1] for at, pair in enumerate(self.once(self.numbers))
        ]
        tied = {frozenset(row[:2]) for row in rows if row[2] != 10}
        return Made(rows, self.size, tied, len(tied))

    def code_for_nobody(self):
        return Made(
            [["from", "to"], *self.arcs(self.numbers), [1, 999]],
            self.size,
            self.pairs(self.numbers),
        )
