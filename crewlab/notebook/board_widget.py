"""The schedule board as a widget. All that it draws is in its state, so it draws again after a reload."""

import anywidget
import traitlets

from crewlab.views.board import SCRIPT, STYLE

_BINDING = """
export default {
  render({ model, el }) {
    el.style.height = "100%";
    const board = new Board(el, (message) => model.send(message));
    const show = () => board.show(model.get("data")), select = () => board.select(model.get("selection"));
    model.on("change:data", show);
    model.on("change:selection", select);
    show();
    select();
  },
};
"""


class BoardWidget(anywidget.AnyWidget):
    _esm = SCRIPT.read_text(encoding="utf-8") + _BINDING
    _css = STYLE.read_text(encoding="utf-8")
    data = traitlets.Dict().tag(sync=True)
    selection = traitlets.Dict().tag(sync=True)
