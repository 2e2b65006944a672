"""The brief as a Word document, with real headings, lists and tables, so that a ministry can edit it."""

import io
from collections.abc import Callable, Sequence
from typing import Any, BinaryIO, assert_never
from xml.sax.saxutils import escape

from docx.enum.text import WD_TAB_ALIGNMENT
from docx.shared import Mm, Pt, RGBColor

from underfive.exports.figures.colours import BLUE, INK, RULE
from underfive.exports.figures.wording import printable
from underfive.exports.report import blocks
from underfive.exports.report.blocks import Block, Column, Document, Picture, Profile, spans
from underfive.exports.report.sketch import as_png
from underfive.exports.report.word_styles import TEXT_WIDTH, new_document, xml

PROFILES_ACROSS = 3
TALLEST_FIGURE = 245  # mm
TALLEST_ON_THE_FIRST_PAGE = 135
FIGURE_MARGIN = 3
CELL_MARGINS, LETTER = 5, 1.75


def write_word(document: Document, draw: Callable[[Picture], bytes], file: BinaryIO) -> None:
    """`draw` gives a figure as PNG."""
    writer = _Writer(new_document(document.title, document.created), draw)
    for text, style in ((document.kicker, "Kicker"), (document.title, "Title"), (document.subtitle, "Subtitle")):
        writer.paragraph(text, style)
    for at, part in enumerate(document.parts):
        writer.new_page = at > 0
        for block in part.blocks:
            writer.add(block)
    writer.word.save(file)


class _Writer:
    def __init__(self, word: Any, draw: Callable[[Picture], bytes]) -> None:
        self.word, self.draw, self.new_page = word, draw, False
        self.style_ids = {style.name: style.style_id for style in word.styles}

    def add(self, block: Block) -> None:
        match block:
            case blocks.Heading():
                self.paragraph(block.text, f"Heading {block.level - 1}")
            case blocks.Paragraph():
                self.prose(self.paragraph("", "Note" if block.style == "note" else "Normal"), block.text)
            case blocks.Bullets():
                for item in block.items:
                    self.prose(self.paragraph("", "List Number" if block.numbered else "List Bullet"), item)
            case blocks.Terms():
                self.terms(block.items)
            case blocks.KeyFigures():
                self.key_figures(block.items)
            case blocks.Caution():
                paragraph = self.paragraph("", "Serious Caution" if block.serious else "Caution")
                paragraph.add_run(printable(f"{block.label} ".lstrip())).bold = True
                self.prose(paragraph, block.text)
            case blocks.Picture():
                tallest = TALLEST_ON_THE_FIRST_PAGE if block.front_page else TALLEST_FIGURE
                paragraph = self.paragraph("", "Normal")
                paragraph.paragraph_format.left_indent = Mm(-FIGURE_MARGIN)
                _add_picture(paragraph, self.draw(block), block.title, TEXT_WIDTH + FIGURE_MARGIN, tallest)
            case blocks.Table():
                self.table(block)
            case blocks.Profiles():
                self.profiles(block.items)
            case _:
                assert_never(block)

    def paragraph(self, text: str, style: str, within: Any = None) -> Any:
        paragraph = (within or self.word).add_paragraph(printable(text))
        paragraph._p.style = self.style_ids[style]  # python-docx would search every style, each time
        if self.new_page:
            paragraph.paragraph_format.page_break_before, self.new_page = True, False
        return paragraph

    def prose(self, paragraph: Any, text: str) -> None:
        for piece, code in spans(printable(text)):
            paragraph.add_run(piece, "Code" if code else None)

    def grid(self, widths: Sequence[float]) -> Any:
        """A table without rows. Its widths are shares of the page."""
        table = self.word.add_table(0, len(widths))
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(TEXT_WIDTH * width / sum(widths))
        return table

    def cells(self, table: Any, look: str = "") -> list[Any]:
        """The empty cells of a new row that stays on one page. Each must be given a paragraph."""
        row = table.add_row()
        row._tr.get_or_add_trPr().append(xml("<w:cantSplit/>"))
        for cell in row.cells:
            cell._tc.clear_content()
            cell._tc.get_or_add_tcPr().extend(xml(f"<w:tcPr>{look}</w:tcPr>"))
        return list(row.cells)

    def terms(self, items: Sequence[tuple[str, str]]) -> None:
        table = self.grid([1, 3])
        for name, meaning in items:
            left, right = self.cells(table)
            self.paragraph(name, "Table Text", left).runs[0].bold = True
            self.prose(self.paragraph("", "Table Text", right), meaning)
        self.paragraph("", "Note")

    def key_figures(self, figures: Sequence[blocks.KeyFigure]) -> None:
        table = self.grid([1] * len(figures))
        look = f'{_borders("#FFFFFF", 24, "left", "right")}<w:shd w:val="clear" w:color="auto" w:fill="EEF4F8"/>'
        for part, style in (("label", "Key Label"), ("value", "Key Value"), ("unit", "Key Unit"), ("detail", "Note")):
            for cell, figure in zip(self.cells(table, look), figures, strict=True):
                self.paragraph(getattr(figure, part), style, cell)
        self.paragraph("", "Profile Text")

    def table(self, block: blocks.Table) -> None:
        """Its rows are written as XML, which is many times quicker than cell by cell."""
        if block.note:
            self.paragraph(block.note, "Note").paragraph_format.keep_with_next = True
        table = self.grid(_widths(block.columns))
        widths = [column.width.twips for column in table.columns]

        def row(texts: Sequence[str], heading: bool) -> Any:
            style = self.style_ids["Table Heading" if heading else "Table Text"]
            look = _borders(INK if heading else "#E0E5E9", 4, "bottom") + '<w:vAlign w:val="bottom"/>' * heading
            cells = (
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr><w:p><w:pPr>'
                f'<w:pStyle w:val="{style}"/>{"<w:keepNext/>" * heading}'
                f'<w:jc w:val="{"right" if column.kind in ("number", "value") else "left"}"/></w:pPr>'
                f"<w:r>{'<w:rPr><w:b/></w:rPr>' * (column.kind == 'value' and not heading)}"
                f"<w:t>{escape(printable(text).strip())}</w:t></w:r></w:p></w:tc>"
                for text, column, width in zip(texts, block.columns, widths, strict=True)
            )
            return xml(f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * heading}</w:trPr>{''.join(cells)}</w:tr>")

        table._tbl.append(row([column.heading for column in block.columns], heading=True))
        table._tbl.extend(row(texts, heading=False) for texts in block.rows)
        self.paragraph("", "Profile Text")

    def profiles(self, profiles: Sequence[Profile]) -> None:
        table = self.grid([1] * PROFILES_ACROSS)
        for start in range(0, len(profiles), PROFILES_ACROSS):
            for at, cell in enumerate(self.cells(table, _borders(RULE, 4, "top")), start):
                if at < len(profiles):
                    self.profile(profiles[at], cell)
                self.paragraph("", "Profile Text", cell)

    def profile(self, area: Profile, cell: Any) -> None:
        width = TEXT_WIDTH / PROFILES_ACROSS - 6
        region = self.paragraph(area.name, "Profile Name", cell).add_run(printable(f"  {area.region}"))
        region.bold, region.font.size = False, Pt(7.5)
        line = self.paragraph(area.value, "Profile Text", cell)
        value = line.runs[0].font
        value.bold, value.size, value.color.rgb = True, Pt(12), RGBColor.from_string(BLUE[1:].upper())
        line.add_run(f" {area.interval}")
        if area.sketch:
            holder = self.paragraph("", "Profile Text", cell)
            _add_picture(holder, as_png(area.sketch), area.sketch.description, width, TALLEST_FIGURE)
        for name, fact in area.facts:
            line = self.paragraph(name, "Profile Text", cell)
            line.paragraph_format.tab_stops.add_tab_stop(Mm(width), WD_TAB_ALIGNMENT.RIGHT)
            line.add_run(f"\t{fact}")
        if area.notes:
            self.paragraph(area.notes, "Profile Text", cell).runs[0].italic = True


def _add_picture(paragraph: Any, png: bytes, description: str, widest: float, tallest: float) -> None:
    picture = paragraph.add_run().add_picture(io.BytesIO(png))
    scale = min(Mm(widest) / picture.width, Mm(tallest) / picture.height)
    picture.width, picture.height = round(scale * picture.width), round(scale * picture.height)
    picture._inline.docPr.set("descr", printable(description))


def _borders(colour: str, eighths: int, *sides: str) -> str:
    lines = (f'<w:{side} w:val="single" w:sz="{eighths}" w:color="{colour[1:]}"/>' for side in sides)
    return f"<w:tcBorders>{''.join(lines)}</w:tcBorders>"


def _widths(columns: Sequence[Column]) -> list[float]:
    """In millimetres. Where the page is too narrow for all, text wraps and numbers do not."""
    wanted = [_width(column) for column in columns]
    text = sum(width for width, column in zip(wanted, columns, strict=True) if column.kind == "text")
    squeeze = min(max(1 - (sum(wanted) - TEXT_WIDTH) / (text or 1), 0.55), 1)
    return [width * (squeeze if column.kind == "text" else 1) for width, column in zip(wanted, columns, strict=True)]


def _width(column: Column) -> float:
    """Its longest cell, or the longest word of its heading, which is bold."""
    heading = max(1.05 * max(map(len, column.heading.split())), len(column.heading) / 2.5)
    return CELL_MARGINS + LETTER * max(heading, min(max(map(len, column.cells)), 32))
