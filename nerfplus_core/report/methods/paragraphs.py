"""The methods as a whole, with the works that they cite."""

from typing import NamedTuple

from nerfplus_core.analysis.results import Results
from nerfplus_core.findings.node_noun import noun_of
from nerfplus_core.findings.regression.usual_models import notes_in, usual_models
from nerfplus_core.notes import in_words
from nerfplus_core.notes.catalogue import regression_notes
from nerfplus_core.report.methods import model
from nerfplus_core.report.methods.data import data_paragraph
from nerfplus_core.report.methods.references import Citations, Reference
from nerfplus_core.report.topics.catalogue import topics_of
from nerfplus_core.report.words.formats import sentences


class Methods(NamedTuple):
    main: list[str]  # paragraphs for the paper
    further: list[str]  # and for its appendix
    references: list[Reference]

    @property
    def text(self) -> str:
        return "\n\n".join([*self.main, *self.further])


def methods_of(results: Results) -> Methods:
    cite, (leading, *following) = Citations(), topics_of(results)
    versions = in_words([f"{name} {version}" for name, version in results.versions.items()])
    regressions, network_models = _regressions(results, cite)
    main = [
        data_paragraph(results),
        model.model_paragraph(results, cite),
        leading.methods(results, cite),
        sentences(regressions, f"We used {versions}, with random seed {results.settings.seed}."),
    ]
    further = [
        *(topic.methods(results, cite) for topic in following),
        model.fitting_paragraph(results, cite),
        model.evaluation_paragraph(results, cite),
        model.explanations_paragraph(results, cite),
        sentences(
            f"Assortativity ({cite('newman2003')}) was compared with permutations, and the "
            f"groups' modularity with that of rewired networks ({cite('maslov2002')}).",
            network_models,
        ),
    ]
    return Methods(main, further, cite.references)


def _regressions(results: Results, cite: Citations) -> tuple[str, str]:
    """About the plain ones, and about the lag and error models; empty for what was not fitted."""
    table, kind = usual_models(results), "logistic" if results.classes else "linear"
    if kind not in set(table["model"]):
        return "", ""
    errors, has_rho = notes_in(table, "errors")[0], table["model"].isin(["lag", "error"]).any()
    plain = (
        f"For comparison we fitted {kind} regressions (statsmodels; {cite('seabold2010')}). "
        f"{errors.worded(noun_of(results))}"
    )
    with_ties = has_rho and f"Network autocorrelation models ({cite('ord1975')}) were fitted too."
    if errors.is_a(regression_notes.robust_errors):  # an earlier release stored its own sentence
        plain += (
            f" The errors were prewhitened along the ties ({cite('andrews1992')}), with "
            f"corrections for few clusters ({cite('bell2002', 'satterthwaite1946')})."
        )
        with_ties = has_rho and (
            f"{with_ties} They used row-standardised ties and the restricted likelihood "
            f"({cite('patterson1971', 'martellosio2019')}), whose ratio gave the interval of rho."
        )
    return plain, with_ties or ""
