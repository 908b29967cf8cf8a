"""One self-contained HTML page, from sections of tables and figures."""

import base64
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from calibration.errors import InputError
from rigs import VERSION
from thermorig.report.figures.canvas import Picture
from thermorig.report.layout import Chapter
from thermorig.report.rendering import Renderer
from thermorig.report.typesetting import templates


def check_target(out: Path) -> None:
    """Before the long work, and so that a slip cannot overwrite a store or a stand file."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out} must end in .html.")
    if not out.parent.is_dir():
        raise InputError(f"The folder {out.parent} does not exist.")


def write_page(
    out: Path, title: str, chapters: Sequence[Chapter], figures: Path | None = None, renderer: Renderer | None = None
) -> Path:
    svg = (renderer or Renderer()).svg

    def embedded(picture: Picture) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(svg(picture)).decode()}"

    page = templates.get_template("page.html.j2").render(
        title=title, chapters=chapters, embedded=embedded, version=VERSION, now=datetime.now(UTC)
    )
    out.write_text(page, encoding="utf-8")
    if figures is not None:
        figures.mkdir(parents=True, exist_ok=True)
        for chapter in chapters:
            prefix = re.sub(r"\W+", "-", chapter.title.lower()) + "-" if len(chapters) > 1 else ""
            for picture in (item for item in chapter.items if isinstance(item, Picture)):
                (figures / f"{prefix}{picture.name}.svg").write_bytes(svg(picture))
                (figures / f"{prefix}{picture.name}.png").write_bytes(picture.render("png"))
    return out
