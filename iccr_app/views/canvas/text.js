// Sends the text after a pause in the typing, numbers its lines, and marks the one with an error
// and the one that the playhead's step came from.

import { keepUnsent } from "./unsent_text.js"

// By then the address holds what the server has answered.
const SETTLED_MS = 4000

export function enhance({ root, model, send, signal, onPatched }) {
  let [timer, typedAt] = [0, -Infinity]
  addEventListener("pagehide", () => {
    const area = root.querySelector("textarea")
    if (area && (area.value !== area.defaultValue || performance.now() < typedAt + SETTLED_MS)) keepUnsent(area.value)
  }, { signal })
  const sendNow = () => {
    if (!timer) return
    clearTimeout(timer)
    timer = 0
    send("text", root.querySelector("textarea").value)
  }
  const number = () => {
    const [editor, area] = [root.querySelector(".editor"), root.querySelector("textarea")]
    if (!area) return
    const now = area.value === area.defaultValue ? model.line : null
    const marked = (line) => (line === +editor.dataset.line ? `<mark>${line}</mark>` : line === now ? `<mark class="now">${line}</mark>` : line)
    const numbers = area.value.split("\n").map((_, i) => marked(i + 1))
    const gutter = editor.firstElementChild
    gutter.innerHTML = numbers.join("\n")
    gutter.style.translate = `0 ${-area.scrollTop}px`
  }
  const follow = () => {
    number()
    const [area, mark] = [root.querySelector("textarea"), root.querySelector("mark")]
    if (!mark || area.matches(":focus")) return
    const from = mark.offsetTop - area.scrollTop
    if (from < 0 || from > area.clientHeight - 2 * mark.offsetHeight) area.scrollTop = mark.offsetTop - area.clientHeight / 2
  }
  // Once the text of the same snapshot is on the page, and the card shows it.
  model.on(["line", "html"], () => requestAnimationFrame(follow))
  requestAnimationFrame(follow)
  root.addEventListener("input", () => {
    number()
    typedAt = performance.now()
    clearTimeout(timer)
    timer = setTimeout(sendNow, 250)
  })
  // Whatever comes next, such as Save, must find this text.
  root.addEventListener("focusout", sendNow)
  root.addEventListener("keydown", (event) => (event.ctrlKey || event.metaKey) && sendNow())
  // Until the server has answered with this very text, its older text must not replace it.
  root.addEventListener("focusout", ({ target }) => (target.inUse = target.value !== target.defaultValue))
  root.addEventListener("scroll", ({ target }) => {
    if (target.matches("textarea")) target.previousElementSibling.style.translate = `0 ${-target.scrollTop}px`
  }, true)
  onPatched(() => {
    const area = root.querySelector("textarea")
    if (area?.value === area?.defaultValue && area) area.inUse = false
    number()
  })
  number()
}
