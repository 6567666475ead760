"""One section of a page, and a plot as a picture for it."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

from jrpmodels.table import Table, amount


@dataclass(frozen=True)
class Section:
    """`points` are shown as a list. `folded` tables are long, and open on a click."""

    title: str
    tables: list[Table] = field(default_factory=list)
    figures: list[tuple[str, str]] = field(default_factory=list)
    sentences: list[str] = field(default_factory=list)
    points: list[str] = field(default_factory=list)
    folded: list[Table] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        return not (self.tables or self.figures or self.sentences or self.points)


def figure(plot: Callable[..., object], source: object, caption: str) -> tuple[str, str]:
    """Draw without pyplot, which would open windows and keep the figure alive."""
    from matplotlib import rc_context
    from matplotlib.ticker import ScalarFormatter

    from jrpmodels.plots.style import FittedFigure

    drawing, image = FittedFigure(), io.BytesIO()
    # Text stays text, so the browser finds a font for names in any script.
    with (
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "jrpmodels"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        ax = drawing.add_subplot()
        plot(source, ax=ax)
        if isinstance(ax.yaxis.get_major_formatter(), ScalarFormatter):  # numbers, and not names
            ax.yaxis.set_major_formatter(lambda value, _: amount(value + 0.0))
        drawing.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return base64.b64encode(image.getvalue()).decode(), caption
