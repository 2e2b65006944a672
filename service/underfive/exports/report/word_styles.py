"""An empty Word document with the brief's page and styles. An editor can restyle the brief by changing them."""

import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from underfive.exports.figures.colours import BLUE, INK, MUTED, ORANGE, RULE
from underfive.vocabulary.languages import current_language

FONT = "Arial"
PAGE_WIDTH, PAGE_HEIGHT, MARGIN = 210, 297, 17  # A4, in mm
TEXT_WIDTH = PAGE_WIDTH - 2 * MARGIN
LOCALES = {"en": "en-GB", "fr": "fr-FR", "pt": "pt-PT", "es": "es-ES"}

# Size, colour, whether bold, and the space before and after, in points.
_STYLES = {
    "Normal": (9.5, INK, False, 0, 4),
    "Title": (20, INK, True, 2, 2),
    "Subtitle": (11, MUTED, False, 0, 9),
    "Heading 1": (12.5, BLUE, True, 11, 3),
    "Heading 2": (10, INK, True, 11, 3),
    "List Bullet": (9.5, INK, False, 2, 2),
    "List Number": (9.5, INK, False, 2, 2),
    "Footer": (8, MUTED, False, 0, 0),
    "Kicker": (8, BLUE, True, 0, 0),
    "Note": (8, MUTED, False, 0, 3),
    "Caution": (9, INK, False, 4, 4),
    "Serious Caution": (9, INK, False, 4, 4),
    "Key Label": (8, INK, True, 5, 0),
    "Key Value": (20, BLUE, True, 1, 1),
    "Key Unit": (8, INK, False, 0, 1),
    "Table Text": (8, INK, False, 1.5, 1.5),
    "Table Heading": (7.5, INK, True, 1.5, 1.5),
    "Profile Name": (9, INK, True, 3, 0),
    "Profile Text": (7.5, MUTED, False, 0, 0),
}
# The children of a paragraph's properties have a fixed order, in which borders and shading come before these.
_AFTER_BORDERS = ("w:tabs", "w:spacing", "w:ind", "w:contextualSpacing", "w:jc", "w:outlineLvl")


def xml(markup: str) -> Any:
    """An element from WordprocessingML, whose first tag is given the namespace."""
    end = min(markup.index(mark) for mark in (" ", "/>", ">") if mark in markup)
    return parse_xml(f"{markup[:end]} {nsdecls('w')}{markup[end:]}")


def new_document(title: str, created: datetime.datetime) -> Any:
    document: Any = docx.Document()
    about = document.core_properties
    about.title, about.language, about.created, about.modified = title, current_language(), created, created
    about.author = about.last_modified_by = about.comments = ""
    _add_styles(document.styles)
    section = document.sections[0]
    section.page_width, section.page_height = Mm(PAGE_WIDTH), Mm(PAGE_HEIGHT)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(MARGIN)
    section.footer_distance = Mm(9)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer._p.append(xml('<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))
    for setting in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # or else Word opens it in compatibility mode
    return document


def _add_styles(styles: Any) -> None:
    for language in styles.element.xpath("//w:rPrDefault//w:lang"):
        language.set(qn("w:val"), LOCALES.get(current_language(), current_language()))
    for name, (size, colour, bold, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
            inherited.getparent().remove(inherited)
        style.font.name, style.font.size, style.font.bold = FONT, Pt(size), bold
        style.font.color.rgb = RGBColor.from_string(colour[1:].upper())
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.08
    styles["Kicker"].font.all_caps = True
    _rule(styles["Kicker"], "top", BLUE)
    for name, colour, fill in (("Caution", RULE, ""), ("Serious Caution", ORANGE, "FDF3EA")):
        styles[name].paragraph_format.left_indent, styles[name].paragraph_format.keep_together = Mm(3), True
        _rule(styles[name], "left", colour, fill)
    code = styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font
    code.name, code.size = "Courier New", Pt(8)


def _rule(style: Any, side: str, colour: str, fill: str = "") -> None:
    properties = style.element.get_or_add_pPr()
    rule = f'<w:pBdr><w:{side} w:val="single" w:sz="18" w:space="6" w:color="{colour[1:]}"/></w:pBdr>'
    for markup in (rule, *([f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>'] if fill else [])):
        properties.insert_element_before(xml(markup), *_AFTER_BORDERS)
