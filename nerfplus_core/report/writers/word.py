"""A document as a Word file, with real tables, styles and captions that Word numbers."""

import io
from collections import Counter
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Cm, Emu, Pt, RGBColor

from nerfplus_core.report.blocks import Blocks, Document, Figure, Message, Table, Text, unfolded
from nerfplus_core.report.export.markup import escaped, legal_in_xml
from nerfplus_core.report.printing.figure import printed

_WIDTH = Cm(16.5)  # fits both A4 and Letter
_LINE = 92  # characters in a table's line, also where a wider font stands in for Arial
_W = nsdecls("w")
# By name: points, bold, and the space before and after.
_STYLES = {
    "Normal": (10.5, False, 0, 6),
    "Title": (20, True, 0, 8),
    "Heading 1": (14, True, 18, 6),
    "Heading 2": (11.5, True, 12, 4),
    "Heading 3": (10.5, True, 10, 4),
    "List Bullet": (10.5, False, 0, 4),
    "Caption": (9.5, True, 8, 6),
    "Summary": (11.5, False, 0, 8),
    "Note": (9, False, 4, 8),
    "Code": (9, False, 0, 8),
    "Table Text": (8, False, 1.5, 1.5),
    "Table Heading": (8, True, 2, 2),
}
_TEXT_STYLES = {"headline": "Summary", "hint": "Note", "heading": "Heading 3", "code": "Code"}


def word_bytes(document: Document) -> bytes:
    writer = _Writer(document.title)
    writer.paragraph(document.title, "Title")
    writer.paragraph(document.lead, "Note")
    for title, blocks in document.sections.items():
        writer.paragraph(title, "Heading 1")
        writer.blocks(blocks)
    if document.appendix:
        writer.start_appendix()
    for title, blocks in document.appendix.items():
        writer.paragraph(title, "Heading 2")
        writer.blocks(blocks)
    file = io.BytesIO()
    writer.file.save(file)
    return file.getvalue()


class _Writer:
    def __init__(self, title: str) -> None:
        self.file = docx.Document()
        self.numbers: Counter[str] = Counter()
        self.series = ""
        self.styles = {name: self._style(name, *look) for name, look in _STYLES.items()}
        properties = self.file.core_properties
        properties.title, properties.author, properties.comments = legal_in_xml(title)[:255], "", ""
        page = self.file.sections[0]
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = Emu((Cm(21) - _WIDTH) // 2)
        footer = page.footer.paragraphs[0]
        footer.alignment = 1
        footer._p.append(_field("PAGE", 1))

    def _style(self, name: str, size: float, bold: bool, before: float, after: float) -> str:
        styles = self.file.styles
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.element._remove_rPr()  # the template's own fonts would win over ours
        style.font.name = "Courier New" if name == "Code" else "Arial"
        style.font.size, style.font.bold, style.font.color.rgb = Pt(size), bold, RGBColor(0, 0, 0)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after = Pt(before), Pt(after)
        spacing.line_spacing = 1.1 if size > 10 else 1
        return style.style_id

    def paragraph(self, text: str, style: str = "Normal", opening: str = "") -> Any:
        paragraph = self.file.add_paragraph()
        paragraph._p.style = self.styles[style]  # by id: a look-up by name is slow
        if opening:
            paragraph.add_run(legal_in_xml(opening)).bold = True
        paragraph.add_run(legal_in_xml(text))
        return paragraph

    def start_appendix(self) -> None:
        self.paragraph("Appendix", "Heading 1").paragraph_format.page_break_before = True
        self.series = "A"

    def blocks(self, blocks: Blocks) -> None:
        for block in unfolded(blocks):
            match block:
                case Text(text, style):
                    self.paragraph(text, _TEXT_STYLES.get(style, "Normal"))
                case Message(text, title, items=items):
                    self.paragraph(text, opening=title and f"{title.removesuffix('.')}. ")
                    for item in items:
                        self.paragraph(item, "List Bullet")
                case Table():
                    self.table(block)
                case Figure():
                    self.figure(block)

    def caption(self, kind: str, text: str) -> Any:
        sequence = kind + self.series  # the appendix counts from A1
        self.numbers[sequence] += 1
        paragraph = self.paragraph(f"{kind} {self.series}", "Caption")
        paragraph._p.append(_field(f"SEQ {sequence} \\* ARABIC", self.numbers[sequence]))
        paragraph.add_run(f". {legal_in_xml(text)}")
        return paragraph

    def figure(self, block: Figure) -> None:
        picture, is_whole = printed(block.figure)
        paragraph = self.paragraph("")
        paragraph.paragraph_format.keep_with_next = True
        shape = paragraph.add_run().add_picture(io.BytesIO(picture), width=_WIDTH)
        shape._inline.docPr.set("descr", legal_in_xml(block.caption))
        caption = self.caption("Figure", block.caption)
        lacking = " The server has no font for some letters here. The HTML report shows them."
        if note := (block.note + lacking * (not is_whole)).strip():
            caption.paragraph_format.keep_with_next = True
            self.paragraph(note, "Note")

    def table(self, table: Table) -> None:
        """Written as XML at once, since python-docx takes milliseconds for each cell."""
        self.caption("Table", table.caption).paragraph_format.keep_with_next = True
        widths = [round(share * _WIDTH.twips) for share in table.shares(_LINE)]
        rule = 'w:val="single" w:sz="6" w:color="000000"'

        def line(cells: Any, is_header: bool, stays_with_next: bool) -> str:
            style = self.styles["Table Heading" if is_header else "Table Text"]
            below = f'<w:tcBorders><w:bottom {rule}/></w:tcBorders><w:vAlign w:val="bottom"/>'
            parts = "".join(
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{below * is_header}</w:tcPr>'
                f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{"<w:keepNext/>" * stays_with_next}'
                f'<w:ind w:left="{120 * (place in table.words)}"/>'
                f'<w:jc w:val="{"left" if table.is_words(place) else "right"}"/></w:pPr>'
                f'<w:r><w:t xml:space="preserve">{escaped(text)}</w:t></w:r></w:p></w:tc>'
                for place, (text, width) in enumerate(zip(cells, widths, strict=True))
            )
            return (
                f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_header}</w:trPr>{parts}</w:tr>"
            )

        # A short table stays on one page. Of any, the first lines do, and the last with the note.
        last, is_short = len(table.rows) - 1, len(table.rows) <= 20
        lines = [
            line(row, False, is_short or n < 2 if n < last else bool(table.note))
            for n, row in enumerate(table.rows)
        ]
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        markup = (
            f'<w:tbl {_W}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
            f"<w:tblBorders><w:top {rule}/><w:bottom {rule}/></w:tblBorders>"
            '<w:tblLayout w:type="fixed"/><w:tblCellMar><w:left w:w="50" w:type="dxa"/>'
            '<w:right w:w="50" w:type="dxa"/></w:tblCellMar></w:tblPr>'
            f"<w:tblGrid>{grid}</w:tblGrid>{line(table.header, True, True)}{''.join(lines)}</w:tbl>"
        )
        self.paragraph(table.note, "Note")._p.addprevious(parse_xml(markup))


def _field(instruction: str, value: int) -> Any:
    content = f"<w:r><w:t>{value}</w:t></w:r>"
    return parse_xml(f'<w:fldSimple {_W} w:instr="{instruction}">{content}</w:fldSimple>')
