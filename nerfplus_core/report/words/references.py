"""The works that the methods paragraph cites, for reading and as BibTeX."""

from typing import NamedTuple

from nerfplus_core.notes import in_words


class Reference(NamedTuple):
    cited_as: str
    authors: tuple[str, ...]
    year: int
    title: str
    kind: str
    where: dict[str, str]  # BibTeX's fields

    def __str__(self) -> str:
        authors = in_words(self.authors)
        return f"{authors} ({self.year}). {self.title}. {', '.join(self.where.values())}."

    def bibtex(self) -> str:
        fields = {"author": " and ".join(self.authors), "title": f"{{{self.title}}}"}
        fields |= {"year": str(self.year)} | self.where
        lines = "".join(
            f"  {name} = {{{text.replace('–', '--')}}},\n" for name, text in fields.items()
        )
        return f"@{self.kind}{{{self.authors[0].split(',')[0].lower()}{self.year},\n{lines}}}\n"


NERF = Reference(
    "Tang, Levina and Zhu, 2025",
    ("Tang, T. M.", "Levina, E.", "Zhu, J."),
    2025,
    "Interpretable Network-assisted Random Forest+",
    "misc",
    {"howpublished": "arXiv:2509.15611"},
)
LOUVAIN = Reference(
    "Blondel et al., 2008",
    ("Blondel, V. D.", "Guillaume, J.-L.", "Lambiotte, R.", "Lefebvre, E."),
    2008,
    "Fast unfolding of communities in large networks",
    "article",
    {
        "journal": "Journal of Statistical Mechanics: Theory and Experiment",
        "volume": "2008",
        "pages": "P10008",
    },
)
ASSORTATIVITY = Reference(
    "Newman, 2003",
    ("Newman, M. E. J.",),
    2003,
    "Mixing patterns in networks",
    "article",
    {"journal": "Physical Review E", "volume": "67", "pages": "026126"},
)
AUTOCORRELATION = Reference(
    "Ord, 1975",
    ("Ord, J. K.",),
    1975,
    "Estimation methods for models of spatial interaction",
    "article",
    {
        "journal": "Journal of the American Statistical Association",
        "volume": "70",
        "pages": "120–126",
    },
)
STATSMODELS = Reference(
    "Seabold and Perktold, 2010",
    ("Seabold, S.", "Perktold, J."),
    2010,
    "statsmodels: Econometric and statistical modeling with Python",
    "inproceedings",
    {"booktitle": "Proceedings of the 9th Python in Science Conference"},
)


def cited_in(text: str) -> list[Reference]:
    everything = (LOUVAIN, ASSORTATIVITY, AUTOCORRELATION, STATSMODELS, NERF)
    return [reference for reference in everything if reference.cited_as in text]
