"""The reader's receipt for a user's file, without its advice on Python."""

from html import escape

from covidlab.app.briefing.files.reading import Reading
from covidlab.app.briefing.messages import in_plain_words, without_code
from covidlab.app.drawing import markup
from covidlab.html_parts import folded_html
from covidlab.receipt import HEADINGS

REMEDY = "If that is wrong, correct the reading below."
# The look goes with the text, since the desk has no style sheet.
ALERT = "background:#fff3cd;color:#111;border-left:5px solid #e69f00;padding:4px 12px;margin:6px 0"


def unusual(reading: Reading) -> list[str]:
    receipt = reading.as_read.receipt
    return [without_code(note, REMEDY) for note in receipt.unusual] if receipt else []


def unusual_html(reading: Reading) -> str:
    opening = f'<p class="unusual" style="{ALERT}"><b>Check:</b> '
    return "".join(f"{opening}{escape(note)}</p>" for note in unusual(reading))


def routine_html(reading: Reading) -> str:
    """The rows used, the last reports beside what was made of them, the notes and the call."""
    receipt = reading.as_read.receipt
    if receipt is None:
        return ""
    rows = [dict(zip(HEADINGS, entry.texts())) for entry in receipt.entries]
    read = markup.paragraph(receipt.summary) + markup.scrolling_table(rows, "The last reports")
    notes = in_plain_words(receipt.routine, reading.cases.is_count)
    pieces = [
        markup.section("What was read", read),
        markup.section("What was assumed", markup.list_html(notes or ["Nothing."])),
        folded_html("To repeat this reading in Python", markup.code_html(reading.code())),
    ]
    return f'<div class="receipt tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'
