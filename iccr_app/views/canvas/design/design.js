// The commands on the selection: from its menu, from their keys, and from the clipboard.

import { reserveClipboard, writeClipboard } from "../../base/clipboard.js"
import { ContextMenu } from "../../base/context_menu.js"
import { Popups } from "../../base/popups.js"
import { isShown, ownsKeys, shortcutOf } from "../../base/view.js"
import { ARROWS } from "../canvas_input.js"

function keyName(event) {
  const key = event.key === "Backspace" ? "Delete" : event.key.length > 1 ? event.key : event.key.toUpperCase()
  return `${event.ctrlKey || event.metaKey ? "Control+" : ""}${event.shiftKey ? "Shift+" : ""}${key}`
}

// Returns a function that opens the menu at a pointer, if the card offers one.
export function listenToDesign(canvas, selection, context) {
  const { root, plot } = canvas
  const { model, send, signal } = context
  const { element } = selection
  root.addEventListener("click", ({ target }) => {
    const tool = target.closest("[data-action=tool]")?.dataset.value
    if (tool) selection.asked = tool
  })
  canvas.on("drawn", () => selection.draw())
  context.onPatched(() => selection.draw())
  if (!selection.offered) return

  const popups = new Popups(element, plot, signal)
  const menu = new ContextMenu(popups, context)
  let underCursor
  canvas.on("pointed", (_, glyph) => (underCursor = glyph))
  // What Python is asked about. `after` is the layer whose end is nearest.
  const clickedAt = (cell, glyph, after = cell.layer) => ({
    layer: glyph?.layer ?? cell.layer,
    qubit: cell.qubit,
    after: glyph?.layer ?? after,
    position: glyph?.kind === "whole" ? null : glyph?.position ?? null,
    steps: glyph?.steps ?? (glyph?.step ? [glyph.step] : []),
  })
  // What was last copied here, and whether the browser let it onto the clipboard.
  let copied = { text: "", written: false }
  const cellArea = (cell) => (cell?.layer ? selection.between(cell, cell, canvas.view.columns) : null)
  const target = () => selection.area ?? cellArea(selection.cursor)
  const beside = () => {
    const outline = element.querySelector(".selection")
    const box = (outline.hidden ? plot : outline).getBoundingClientRect()
    return outline.hidden ? [box.left + box.width / 3, box.top + 40] : [box.right + 8, box.top]
  }
  const ask = (name, area, more) => send("design", { do: name, area, ...more })
  const paste = (area, text) => ask("paste", area, { text: copied.text && !copied.written ? copied.text : text })
  const showMenu = (point) => {
    if (!selection.area) return
    const { first, last, top, bottom } = selection.area
    const counts = { layer: last - first + 1, qubit: bottom - top + 1 }
    element.querySelector("[data-popup=menu] h3").textContent = selection.words()
    for (const span of element.querySelectorAll("[data-noun]")) {
      const [noun, count] = [span.dataset.noun, counts[span.dataset.noun]]
      span.textContent = count === 1 ? noun : `${count} ${noun}s`
    }
    popups.show("menu", point)
  }
  const run = async (name, area) => {
    if (element.querySelector(`[data-popup="${name}"]`)) {
      const { cursor } = selection
      const isCell = cursor && area.first === area.last && area.top === area.bottom
      selection.set(area)
      if (name !== "menu") return popups.show(name, beside())
      return menu.open(isCell ? clickedAt(cursor, underCursor) : null, () => showMenu(beside()))
    }
    popups.close()
    if (name === "copy" || name === "cut") reserveClipboard()
    if (name === "all") {
      selection.set(selection.between({ layer: 1, qubit: 0 }, { layer: Infinity, qubit: Infinity }))
      selection.describe()
    } else if (name === "paste") paste(area, (await navigator.clipboard?.readText().catch(() => null)) ?? copied.text)
    else if (name !== "cancel") ask(name, area)
  }

  const openMenu = ({ clientX, clientY }, cell, glyph) => {
    const ends = glyph && [Math.min(...glyph.qubits), Math.max(...glyph.qubits)].map((qubit) => ({ layer: glyph.layer, qubit }))
    if (!selection.holds(cell)) selection.set(selection.between(...(ends ?? [cell, cell]), canvas.view.columns))
    plot.blur() // As after a click, the arrow keys stay with the playhead.
    const after = Math.round(canvas.view.along(canvas.local({ clientX, clientY })[0]))
    if (selection.area) menu.open(clickedAt(cell, glyph, after), () => showMenu([clientX + 2, clientY + 2]))
  }
  element.addEventListener("click", (event) => {
    if (event.target.closest("[data-entry]")) selection.set(null)
    const name = event.target.closest("[data-do]")?.dataset.do
    if (name) run(name, selection.area)
  })
  element.addEventListener("submit", (event) => {
    event.preventDefault()
    const fields = Object.fromEntries(new FormData(event.target, event.submitter))
    popups.close()
    ask(event.target.dataset.popup, selection.area, fields)
  })
  addEventListener("pointerdown", (event) => {
    if (!event.composedPath().includes(plot.parentNode)) selection.set(null)
  }, { signal, capture: true })

  const hasKeys = () => isShown(plot) && ownsKeys(root)
  addEventListener("keydown", (event) => {
    const inMenu = popups.open?.dataset.popup === "menu"
    if (!hasKeys() || !(inMenu || shortcutOf(event))) return
    const [name, area] = [keyName(event), target()]
    const button = [...element.querySelectorAll("[data-keys]")].find((each) => each.dataset.keys.split(" ").includes(name))
    const command = button?.dataset.do
    // Without a selection Delete erases one operation, and Ctrl+V always comes as a paste event.
    const applies = command === "all" || (command === "clear" ? selection.area : area && command !== "paste")
    if (command && applies) run(command, area)
    else if (inMenu || !selection.area) return
    else if (name === "Escape") selection.set(null)
    else if (event.key in ARROWS && name === `Control+${event.key}`) selection.move(...ARROWS[event.key])
    else return
    event.preventDefault()
    event.stopPropagation()
  }, { signal, capture: true })
  addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text")
    // A link opens as a document instead.
    if (!hasKeys() || event.composedPath()[0].matches?.("input, textarea") || /^\s*https?:/.test(text)) return
    popups.close()
    paste(target() ?? cellArea(selection.hovered), text)
  }, { signal })

  model.on("told", async ({ design }) => {
    if (design?.selection) selection.set(design.selection)
    if (design?.asks) popups.show("detach", beside())
    if (typeof design?.clipboard !== "string") return
    copied = { text: design.clipboard, written: false }
    copied.written = await writeClipboard(design.clipboard)
    if (copied.written) context.announce("Copied as text.")
    else send("not-copied")
  })
  return openMenu
}
