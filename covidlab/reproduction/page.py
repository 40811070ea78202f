"""The report as one web page, which needs no script, no network and no other file."""

from collections.abc import Sequence
from html import escape

from covidlab.html_parts import html_page, table_html
from covidlab.reproduction.exhibits import Note, Picture, Section, Table, verdict_table
from covidlab.sources.bundled import JHU_CREDIT
from covidlab.ui.explorer.canvas import Canvas
from covidlab.ui.still import image_tag

TITLE = "covidlab: the papers, rerun"
INTRODUCTION = (
    "Each paper is rerun on its own dates and regions. "
    "A verdict is computed by the rule beside it. The rules are covidlab's own, so read the two "
    "numbers as well. A claim about several cases is reproduced if all of them pass, and partly "
    "if at least half do. Unless a part says otherwise, the counts are the archive's: "
    f"{JHU_CREDIT}, and those of The New York Times for US states."
)
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 900px; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
h2 { margin-top: 2.2em; border-bottom: 2px solid #0072B2 }
figure, .table { margin: 1.8em 0 }
.table { overflow-x: auto }
caption, figcaption { font-size: 15px; font-weight: 600; text-align: left; padding-bottom: .4em }
table { border-collapse: collapse; font-size: 14px; min-width: 70% }
th, td { padding: .25em .6em; border-bottom: 1px solid #ddd; text-align: right;
         font-variant-numeric: tabular-nums }
thead th { border-bottom-color: #666; vertical-align: bottom }
tbody th { font-weight: normal; text-align: left }
.verdicts th, .verdicts td { text-align: left; vertical-align: top; background: #f4f8fb }
.verdicts td:last-child { font-weight: 600; white-space: nowrap }
"""


def page(sections: Sequence[Section], unfinished: Sequence[str] = ()) -> str:
    """The whole report. `unfinished` names the parts that were asked for and are missing."""
    links = [_link(section) for section in sections]
    lines = [
        "<main>",
        f"<h1>{TITLE}</h1>",
        _paragraph(INTRODUCTION),
    ]
    if unfinished:
        lines.append(_paragraph(f"The run stopped early. Missing: {', '.join(unfinished)}."))
    lines.append(f"<nav><ul>{''.join(links)}</ul></nav>")
    lines += [_section(section) for section in sections]
    lines.append("</main>")
    policy = f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">'
    return html_page(TITLE, STYLE, "\n".join(lines), head=policy)


def _link(section: Section) -> str:
    return f'<li><a href="#{escape(section.name)}">{escape(section.title)}</a></li>'


def _section(section: Section) -> str:
    """The verdicts come first, and then the evidence."""
    lines = [f'<section id="{escape(section.name)}"><h2>{escape(section.title)}</h2>']
    verdicts = verdict_table(section.exhibits)
    if len(verdicts.rows):
        lines.append(_table(verdicts, "table verdicts"))
    for exhibit in section.exhibits:
        if isinstance(exhibit, Note):
            lines.append(_paragraph(exhibit.text))
        elif isinstance(exhibit, Table):
            lines.append(_table(exhibit, "table"))
        elif isinstance(exhibit, Picture):
            lines.append(_figure(exhibit))
    lines.append("</section>")
    return "\n".join(lines)


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def _table(table: Table, look: str) -> str:
    headings, *rows = table.cells()
    return f'<div class="{look}">{table_html(["", *headings[1:]], rows, table.title)}</div>'


def _figure(picture: Picture) -> str:
    canvas = Canvas(picture.panels, picture.height, picture.columns)
    with canvas.frame() as panels:
        picture.draw(panels)
    image = image_tag(canvas.png(small=True), canvas.size, picture.alt)
    return f"<figure><figcaption>{escape(picture.title)}</figcaption>{image}</figure>"
