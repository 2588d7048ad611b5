// Sends the text after a pause in the typing, numbers its lines, and marks the one with an error.

function enhance({ root, send, onPatched }) {
  let timer = 0
  const number = () => {
    const [editor, area] = [root.querySelector(".editor"), root.querySelector("textarea")]
    if (!area) return
    const numbers = area.value.split("\n").map((_, i) => (i + 1 === +editor.dataset.line ? `<mark>${i + 1}</mark>` : i + 1))
    const gutter = editor.firstElementChild
    gutter.innerHTML = numbers.join("\n")
    gutter.style.translate = `0 ${-area.scrollTop}px`
  }
  root.addEventListener("input", ({ target }) => {
    number()
    clearTimeout(timer)
    timer = setTimeout(() => send("text", target.value), 250)
  })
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
