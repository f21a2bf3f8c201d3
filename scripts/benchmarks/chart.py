"""Bars in panels side by side, as an SVG that reads on a light or a dark page."""
from html import escape

LABELS, PANEL, ROW, TOP = 250, 270, 30, 34
LONGEST_BAR = PANEL - 70
THEIRS, OURS = "#8b949e", "#b5651d"


def bars(labels: list[str], peers: int, panels: dict[str, list[float]]) -> str:
    """The first `peers` bars of each panel are not ours."""
    width, height = LABELS + PANEL * len(panels), TOP + ROW * len(labels) + 8
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
             f'font-family="sans-serif" font-size="14" fill="#1f2328">',
             f'<rect width="{width}" height="{height}" rx="6" fill="#fff"/>']
    parts += [f'<text x="{LABELS - 12}" y="{TOP + ROW * i + 16}" text-anchor="end">{escape(label)}</text>'
              for i, label in enumerate(labels)]
    for column, (title, values) in enumerate(panels.items()):
        left = LABELS + PANEL * column
        parts.append(f'<text x="{left}" y="22" font-weight="bold">{escape(title)}</text>')
        for i, value in enumerate(values):
            length, top = round(LONGEST_BAR * value / max(values)), TOP + ROW * i
            colour = THEIRS if i < peers else OURS
            parts.append(f'<rect x="{left}" y="{top}" width="{length}" height="22" fill="{colour}"/>')
            parts.append(f'<text x="{left + length + 6}" y="{top + 16}">{value:.1f}</text>')
    return "\n".join([*parts, "</svg>\n"])
