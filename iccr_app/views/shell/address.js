// Keeps the document in the address. Each undoable change is one entry of the browser's history.

import { takeUnsent } from "../canvas/unsent_text.js"

const currentLink = () => (location.hash.length > 1 ? location.hash.slice(1) : history.state?.link ?? "")

export function enhance({ root, model, send, signal }) {
  let [revision, timer, writes] = [null, 0, []]
  const write = () => {
    clearTimeout(timer)
    const link = model.contents + model.position
    if (!model.contents || !model.position || root.hasAttribute("data-pending")) return
    const isNew = revision !== null && revision !== model.revision && !currentLink().startsWith(`${model.contents}&`)
    const url = location.pathname + location.search + (model.fits ? `#${link}` : "")
    // An entry that the shell has just made waits for the first document after this revision.
    const opening = history.state?.opening ?? null
    const state = { link, opening: opening !== null && model.revision <= opening ? opening : null }
    history[isNew && opening === null ? "pushState" : "replaceState"](state, "", url)
    ;[revision, timer, writes] = [model.revision, 0, [...writes.slice(-9), performance.now()]]
  }
  // Browsers refuse a history that changes many times a second: ten writes in 3.5 s are safe.
  model.on(["contents", "position", "handled"], () => {
    clearTimeout(timer)
    const wait = writes.length < 10 ? 0 : Math.max(writes[0] + 3500, 0) - performance.now()
    timer = setTimeout(write, Math.min(wait, writes.at(-1) + 350 - performance.now()))
  })
  addEventListener("beforeunload", () => timer && write(), { signal })
  addEventListener("popstate", () => {
    clearTimeout(timer)
    timer = 0
    send("link", currentLink())
  }, { signal })
  const unsent = takeUnsent()
  send("link", currentLink())
  if (unsent !== null) send("text", unsent)
}
