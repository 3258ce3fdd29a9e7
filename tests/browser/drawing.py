from playwright.sync_api import expect

# Marks that show data, in either of Vega's renderers.
_INK = """plot => {
  const canvas = plot.querySelector("canvas");
  const pixels = canvas?.getContext("2d").getImageData(canvas.width / 2, 60, 99, 99).data;
  if (pixels) return pixels.filter(Boolean).length;
  const marks = [...plot.querySelectorAll(".role-mark path:not([opacity='0']), .role-mark line")];
  return marks.map((mark) => mark.getBoundingClientRect()).filter((box) => box.width + box.height > 0).length;
}"""


def drawn(figure):
    """Scrolls to a figure, and returns its picture once it has drawn some data."""
    figure.scroll_into_view_if_needed()
    expect(figure).to_have_attribute("data-state", "drawn", timeout=60_000)
    assert figure.locator(".plot").evaluate(_INK) > 0, figure.get_attribute("id")
    return figure.locator(".plot").evaluate(
        "plot => [...plot.querySelectorAll('path')].map(p => p.getAttribute('d')).join()"
    )


def draw_all(page):
    figures = page.locator("figure[data-kind]").all()
    for figure in figures:
        drawn(figure)
    return len(figures)
