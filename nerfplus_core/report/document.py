"""The report. Its main text is what goes into a paper; the rest is in the appendix."""

from nerfplus_core.analysis.results import Results
from nerfplus_core.report.blocks import Blocks, Document, Text, hint_block, present
from nerfplus_core.report.export.script import python_lines
from nerfplus_core.report.methods.data import study_in_words
from nerfplus_core.report.methods.paragraphs import methods_of
from nerfplus_core.report.sections import importances, model_comparison, notes, regressions, sample
from nerfplus_core.report.sections.sample_influence import influence_blocks
from nerfplus_core.report.topics.catalogue import brief_answer, summary, topics_of


def report_document(results: Results) -> Document:
    (leading, *following), methods = topics_of(results), methods_of(results)
    nested = regressions.nested_tables(results)
    main: dict[str, Blocks] = {
        "Answer": [
            Text(summary(results), "headline"),
            notes.warnings_block(results),
            leading.lead_figure(results),
        ],
        "Methods": [*map(Text, methods.main)],
        "Sample": sample.sample_section(results),
        "Results": [*leading.main_blocks(results), *nested[:1], *importances.main_blocks(results)],
        "References": [hint_block(str(reference)) for reference in methods.references],
    }
    appendix: dict[str, Blocks] = {
        "More on the answer": leading.appendix_blocks(results),
        **{
            topic.question(results): [
                Text(brief_answer(topic, results)),
                *topic.main_blocks(results),
                *topic.appendix_blocks(results),
            ]
            for topic in following
        },
        "Sample and network": sample.sample_details(results),
        "Comparison of models": [
            *model_comparison.comparison_blocks(results),
            *model_comparison.fit_blocks(results),
            model_comparison.clusters_block(results),
        ],
        "Importances": importances.appendix_blocks(results),
        "Regressions in full": [
            *nested[1:],
            *regressions.nested_notes(results),
            *regressions.regression_section(results),
        ],
        "Sample influence": influence_blocks(results),
        "Further methods": [
            *map(Text, methods.further),
            Text("To repeat the analysis in Python:"),
            Text(python_lines(results).rstrip(), "code"),
        ],
        "Notes": notes.notes_blocks(results),
    }
    appendix = {title: blocks for title, blocks in appendix.items() if present(blocks)}
    return Document(leading.question(results), study_in_words(results), main, appendix)
