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
    """As for printing, which is quicker than scrolling to each figure. Returns how many there are."""
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.wait_for_function("!document.querySelector('figure[data-state=drawing]')", timeout=120_000)
    states = page.locator("figure[data-kind]").evaluate_all(
        f"figures => figures.map(each => [each.id, each.dataset.state, "
        f"({_INK})(each.querySelector('.plot'))])"
    )
    assert [name for name, state, ink in states if state != "drawn" or not ink] == []
    return len(states)
