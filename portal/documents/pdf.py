"""Labelled rows as a PDF. A character that the font lacks is written out, never dropped."""

from collections.abc import Sequence
from functools import cache
from io import BytesIO
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

import pymupdf_fonts
from django.http import FileResponse
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Image, Paragraph, SimpleDocTemplate, Table

from portal.exchange.models import Profile
from portal.pages.comparing import Row

REGULAR, BOLD = "notos", "notosbo"
MARGIN = 54
MUTED, LINE = HexColor("#55626f"), HexColor("#d9dfe6")

BODY = ParagraphStyle("body", fontName=REGULAR, fontSize=9.5, leading=13)
LABEL = ParagraphStyle("label", BODY, textColor=MUTED)
NOTE = ParagraphStyle("note", LABEL, spaceBefore=4)
PROSE = ParagraphStyle("prose", BODY, fontSize=10.5, leading=15, spaceBefore=10)
HEADING = ParagraphStyle("heading", fontName=BOLD, fontSize=11.5, leading=15, spaceBefore=14, spaceAfter=3)
TITLE = ParagraphStyle("title", fontName=BOLD, fontSize=17, leading=22, spaceAfter=4)
SENDER = ParagraphStyle("sender", HEADING, spaceBefore=0)
LOGO_SIZE = (144, 48)
LETTERHEAD = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("ALIGN", (1, 0), (1, 0), "RIGHT"),
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (1, 0), (1, 0), 0),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 10),
    ("LINEBELOW", (0, 0), (-1, -1), 0.8, LINE),
]


@cache
def _drawable() -> frozenset[int]:
    """Register the fonts, and return the characters that both have."""
    fonts = [TTFont(name, BytesIO(pymupdf_fonts.myfont(name))) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    regular, bold = ({code for code, glyph in font.face.charToGlyph.items() if glyph} for font in fonts)
    return frozenset(regular & bold)


def render(
    title: str,
    notes: Sequence[str],
    rows: Sequence[Row],
    footer: str,
    prose: Sequence[str] = (),
    letterhead: Profile | None = None,
) -> bytes:
    """The same content gives the same bytes, so that a copy can be checked by its hash."""
    drawable, lacking = _drawable(), set()

    def spelled(character: str) -> str:
        if character in "\n\t" or ord(character) in drawable:
            return character
        lacking.add(character)
        return f"[U+{ord(character):04X}]"

    def paragraph(text: str, style: ParagraphStyle) -> Paragraph:
        return Paragraph(escape("".join(map(spelled, text))).replace("\n", "<br/>"), style)

    width, story = LETTER[0] - 2 * MARGIN - 12, []
    if letterhead:
        sender = [paragraph(letterhead.name, SENDER), paragraph(letterhead.address, LABEL)]
        logo = Image(BytesIO(letterhead.logo), *LOGO_SIZE, kind="proportional") if letterhead.logo else ""
        story.append(Table([[sender, logo]], [width - LOGO_SIZE[0], LOGO_SIZE[0]], style=LETTERHEAD, spaceAfter=16))
    story += [paragraph(title, TITLE), *(paragraph(note, NOTE) for note in notes if note)]
    story += [paragraph(text, PROSE) for text in prose]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEABOVE", (0, 0), (-1, -1), 0.4, LINE),
        ("LEFTPADDING", (0, 0), (0, -1), 0),
    ]
    for section, group in groupby(rows, key=lambda row: row.section):
        cells = [[paragraph(row.label, LABEL), paragraph(row.value, BODY)] for row in group]
        story += [paragraph(section, HEADING), Table(cells, [width * 0.48, width * 0.52], style=style, splitInRow=1)]
    if lacking:
        story.append(
            paragraph("A character that the font cannot draw is given by its Unicode number, in brackets.", NOTE)
        )

    def number_page(canvas: Any, document: Any) -> None:
        canvas.setFont(REGULAR, 8)
        canvas.setFillColor(MUTED)
        canvas.drawString(MARGIN + 6, MARGIN / 2, f"{''.join(map(spelled, footer))} · page {document.page}")

    output = BytesIO()
    margins = dict.fromkeys(["leftMargin", "rightMargin", "topMargin", "bottomMargin"], MARGIN)
    document = SimpleDocTemplate(
        output, pagesize=LETTER, title=title, author="Seatbook", lang="en", invariant=True, **margins
    )
    document.build(story, onFirstPage=number_page, onLaterPages=number_page)
    return output.getvalue()


def attachment(content: bytes, name: str) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=f"{name}.pdf", content_type="application/pdf")
