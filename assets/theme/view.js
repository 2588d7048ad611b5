// The browser's half of `View`: actions, slots, keyboard shortcuts, menus and tooltips.

function deepQueryAll(selector, root = document) {
  const found = [...root.querySelectorAll(selector)]
  for (const element of root.querySelectorAll("div")) {
    if (element.shadowRoot) found.push(...deepQueryAll(selector, element.shadowRoot))
  }
  return found
}

function deepQuery(selector) {
  return deepQueryAll(selector)[0] ?? null
}

function isShown(element) {
  return element.getClientRects().length > 0
}

function saveFile(name, content) {
  const url = URL.createObjectURL(content instanceof Blob ? content : new Blob([content]))
  Object.assign(document.createElement("a"), { href: url, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(url), 60_000)
}

// Puts a floating element below a box, or above it, and always inside the window.
function placeNear(element, box) {
  const { width, height } = element.getBoundingClientRect()
  const left = Math.min(box.left + box.width / 2 - width / 2, innerWidth - width - 8)
  const top = box.bottom + height + 14 < innerHeight ? box.bottom + 6 : box.top - height - 6
  Object.assign(element.style, { left: `${Math.max(8, left)}px`, top: `${Math.max(8, top)}px` })
}

function showTip(target) {
  const tip = document.getElementById("iccr-tip")
  if (tip.matches(":popover-open")) tip.hidePopover()
  if (!target?.dataset.tip) return
  tip.textContent = target.dataset.tip
  tip.style.left = "0"
  tip.showPopover()
  placeNear(tip, target.getBoundingClientRect())
}

// What a click brings under a resting pointer shows no tip, which would cover the click's result.
function hasMoved(event) {
  return document.getElementById("iccr-tip").pressedAt !== `${event.clientX} ${event.clientY}`
}

function installTheme() {
  if (document.getElementById("iccr-tip")) return
  document.head.append(Object.assign(document.createElement("style"), { textContent: THEME }))
  const tip = Object.assign(document.createElement("div"), { id: "iccr-tip", popover: "manual" })
  tip.setAttribute("role", "tooltip")
  document.body.append(tip)
  addEventListener("keydown", () => showTip(null), true)
  addEventListener("pointerdown", (event) => {
    showTip(null)
    tip.pressedAt = `${event.clientX} ${event.clientY}`
  }, true)
  addEventListener("pointermove", (event) => hasMoved(event) && (tip.pressedAt = null), true)
}

// The name of a key press as `aria-keyshortcuts` spells it, or null if the focus has a use for it.
function shortcutOf(event) {
  // The focus lingers for a frame in a dialog or a menu that has just closed.
  const path = event.composedPath()[0].checkVisibility?.() === false ? [document.body] : event.composedPath()
  const control = event.ctrlKey || event.metaKey
  if (event.defaultPrevented || event.altKey || path[0].isContentEditable) return null
  if (path.some((node) => node.matches?.("dialog, :popover-open"))) return null
  const takes = (selector) => path[0].matches?.(selector)
  if (takes("textarea, input:not([type=range], [type=checkbox], [type=radio])")) return null
  if (takes("select") && !control) return null
  if (takes("input") && /^(Arrow|Home|End|Page)/.test(event.key)) return null
  if (takes("button, a, summary, [type=checkbox]") && /^( |Enter)$/.test(event.key)) return null
  const key = event.key === " " ? "Space" : event.key.length > 1 ? event.key : event.key.toUpperCase()
  const shift = event.shiftKey && (key.length > 1 || /[A-Z]/.test(key))
  return `${control ? "Control+" : ""}${shift ? "Shift+" : ""}${key === "+" ? "Plus" : key}`
}

function inNotebook(view) {
  return view.model.document?.roots().some((each) => each.type.endsWith(".CommManager"))
}

// Inside a notebook, the keys are ours only while the pointer is over this Workbench.
function ownsKeys(view) {
  return !inNotebook(view) || view.root.el.matches(":hover")
}

function listenForShortcuts(root, view, signal) {
  const guest = inNotebook(view) // Jupyter must not see a key that we take, or one typed in a field.
  if (guest) view.root.el.dataset.lmSuppressShortcuts = "true"
  if (guest) root.addEventListener("beforeinput", (event) => event.stopPropagation()) // Or it cancels Enter.
  addEventListener("keydown", (event) => {
    const name = shortcutOf(event)
    if (!name || !ownsKeys(view) || !isShown(root)) return
    const buttons = [...root.querySelectorAll("[aria-keyshortcuts]")]
    const button = buttons.find((each) => each.getAttribute("aria-keyshortcuts").split(" ").includes(name))
    if (!button || button.closest("[hidden]")) return
    event.preventDefault()
    if (guest) event.stopPropagation()
    button.click()
  }, { signal, capture: guest })
}

function listenForActions(root, send) {
  const FIELDS = "input, select, textarea"
  const valueOf = (field) => (field.type === "checkbox" ? field.checked : field.value)
  root.addEventListener("click", (event) => {
    // After a click the keys belong to the page, so Space plays and does not press this again.
    if (event.detail) event.target.closest("button:not([popovertarget])")?.blur()
    const target = event.target.closest("[data-action]")
    if (!target || target.matches(FIELDS)) return
    target.closest(".menu:popover-open")?.hidePopover()
    send(target.dataset.action, target.dataset.value ?? null)
  })
  root.addEventListener("keydown", (event) => {
    const custom = event.target.matches(`[data-action]:not(button, ${FIELDS})`)
    if (!custom || !["Enter", " "].includes(event.key)) return
    event.preventDefault()
    send(event.target.dataset.action, event.target.dataset.value ?? null)
  })
  root.addEventListener("input", ({ target }) => {
    if (!root.contains(target) || !target.matches(FIELDS)) return
    target.inUse = true
    if (target.type === "range") paintRange(target)
    if (target.matches("[data-action][data-live]")) send(target.dataset.action, valueOf(target), true)
  })
  let clicked = null
  root.addEventListener("pointerdown", ({ target }) => (clicked = target))
  root.addEventListener("focusout", ({ target }) => target === clicked && (clicked = null))
  root.addEventListener("change", ({ target }) => {
    target.inUse = false
    if (target.matches("[data-action]")) send(target.dataset.action, valueOf(target))
    // So does a field that was clicked, or the next arrow would change it again.
    if (target === clicked && target.matches("select, [type=text], [type=range]")) target.blur()
  })
  for (const name of ["focusout", "pointerup"]) {
    root.addEventListener(name, ({ target }) => {
      if (name === "focusout" || target.type === "range") target.inUse = false
    })
  }
}

function listenForTips(root) {
  const tipAt = (event) => {
    if (event.composedPath()[0] === event.target) showTip(event.target.closest("[data-tip]"))
  }
  root.addEventListener("pointerover", (event) => !event.buttons && hasMoved(event) && tipAt(event))
  root.addEventListener("focusin", (event) => event.target.matches(":focus-visible") && tipAt(event))
  root.addEventListener("pointerleave", () => showTip(null))
  root.addEventListener("focusout", () => showTip(null))
  root.addEventListener("beforetoggle", ({ target, newState }) => {
    const opener = target.id && root.querySelector(`[popovertarget="${target.id}"]`)
    if (opener && newState === "open") {
      requestAnimationFrame(() => placeNear(target, opener.getBoundingClientRect()))
    }
  }, true)
}

// Panel drops the server's answer to anything sent before Bokeh has reported the page ready.
// A notebook never reports that, and queues what is sent.
function whenReady(view, callback) {
  const bokeh = view.model.document
  if (bokeh.is_idle || bokeh._notified_idle || inNotebook(view)) callback()
  else bokeh.idle.connect(() => callback())
}

function reportSize(root, model, signal) {
  let last = ""
  const report = () => {
    const box = [root.clientWidth, root.clientHeight]
    if (signal.aborted || !box[0] || !box[1] || `${box}` === last) return
    last = `${box}`
    model.send_msg({ box })
  }
  const observer = new ResizeObserver(report)
  observer.observe(root)
  signal.addEventListener("abort", () => observer.disconnect())
  report()
}

export function render({ model, el, view }) {
  installTheme()
  // Panel may render one view more than once.
  view.lifetime?.abort()
  const { signal } = (view.lifetime = new AbortController())
  model.on("remove", () => view.lifetime.abort())
  // Bokeh would send a view that arrived late back whole with its first message, and fail to.
  view.model.document?._new_models?.delete(view.model)

  const root = Object.assign(document.createElement("div"), { className: "view" })
  const problem = Object.assign(document.createElement("p"), { className: "problem", hidden: true })
  problem.setAttribute("role", "alert")
  problem.onclick = () => (problem.hidden = true)
  Object.assign(el.style, { position: "relative", width: "100%", height: "100%" })
  el.className = "" // Panel names it after the Python class, which would catch the view's own styles.
  el.replaceChildren(root, problem)

  let count = model.handled
  const send = (action, value = null, dragging = false) => {
    const message = { action, value, dragging, count: ++count }
    whenReady(view, () => signal.aborted || model.send_msg(message))
    root.toggleAttribute("data-pending", true)
  }
  const fillSlots = () => {
    model.get_child("slot_children").forEach((child, i) => {
      const slot = root.querySelector(`[data-slot="${model.slot_names[i]}"]`)
      if (slot && child && child.parentNode !== slot) slot.replaceChildren(child)
    })
  }
  const listeners = []
  let drawn = {}
  const draw = () => {
    const { html, handled } = model
    if (html === drawn.html && handled === drawn.handled) return
    drawn = { html, handled }
    patch(root, html, handled >= count)
    root.toggleAttribute("data-pending", handled < count)
    fillSlots()
    listeners.forEach((listener) => listener())
  }
  // One batch sets the two in turn, and only both together say whether the fields may follow.
  model.on(["html", "handled"], () => queueMicrotask(draw))
  model.on("slot_children", fillSlots)
  model.on("problem", () => Object.assign(problem, { textContent: model.problem, hidden: !model.problem }))
  draw()

  listenForActions(root, send)
  listenForShortcuts(root, view, signal)
  listenForTips(root)
  if (model.esm_constants.measured) whenReady(view, () => reportSize(root, model, signal))
  if (typeof enhance === "function") {
    enhance({ root, model, view, send, signal, onPatched: (listener) => listeners.push(listener) })
  }
}
