// The browser's half of `View`: actions, slots, keyboard shortcuts, menus and tooltips.

import { paintRange, patch } from "./patch.js"

/** @type {(selector: string, root?: ParentNode) => any[]} */
export function deepQueryAll(selector, root = document) {
  const found = [...root.querySelectorAll(selector)]
  for (const element of root.querySelectorAll("div")) {
    if (element.shadowRoot) found.push(...deepQueryAll(selector, element.shadowRoot))
  }
  return found
}

function deepQuery(selector) {
  return deepQueryAll(selector)[0] ?? null
}

export function isShown(element) {
  return element.getClientRects().length > 0
}

export function saveFile(name, content) {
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

export function showTip(target) {
  const tip = document.getElementById("iccr-tip")
  if (tip.matches(":popover-open")) tip.hidePopover()
  if (!target?.dataset.tip) return
  tip.textContent = target.dataset.tip
  tip.style.left = "0"
  tip.showPopover()
  placeNear(tip, target.getBoundingClientRect())
}

// What a click brings under a resting pointer shows no tip, which would cover the click's result.
export function hasMoved(event) {
  return document.getElementById("iccr-tip").pressedAt !== `${event.clientX} ${event.clientY}`
}

export function isTap(down, up) {
  return down.pointerId === up.pointerId && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < (up.pointerType === "touch" ? 10 : 4)
}

// A font counts only if the page declares it, and not a view's shadow tree.
function installFont(css) {
  if (!css || document.getElementById("iccr-font")) return
  document.head.append(Object.assign(document.createElement("style"), { id: "iccr-font", textContent: css }))
  document.fonts.forEach((face) => /Inter|ICCR/.test(face.family) && face.load())
}

function installTheme(css) {
  if (document.getElementById("iccr-tip")) return
  document.head.append(Object.assign(document.createElement("style"), { textContent: css }))
  const tip = Object.assign(document.createElement("div"), { id: "iccr-tip", popover: "manual" })
  tip.setAttribute("role", "tooltip")
  document.body.append(tip)
  addEventListener("keydown", () => showTip(null), true)
  addEventListener("pointerdown", (event) => {
    showTip(null)
    tip.byFinger = event.pointerType === "touch"
    tip.pressedAt = `${event.clientX} ${event.clientY}`
  }, true)
  addEventListener("pointermove", (event) => hasMoved(event) && (tip.pressedAt = null), true)
}

// The name of a key press as `aria-keyshortcuts` spells it, or null if the focus has a use for it.
export function shortcutOf(event) {
  // The focus lingers for a frame in a dialog or a menu that has just closed.
  const path = event.composedPath()[0].checkVisibility?.() === false ? [document.body] : event.composedPath()
  const control = event.ctrlKey || event.metaKey
  if (event.defaultPrevented || event.altKey || path[0].isContentEditable) return null
  if (path.some((node) => node.matches?.("dialog, :popover-open"))) return null
  const takes = (selector) => path[0].matches?.(selector)
  const saves = control && event.key.toLowerCase() === "s"
  if (takes("textarea, input:not([type=range], [type=checkbox], [type=radio])") && !saves) return null
  // A presenter's remote has only Page Up and Page Down, so no slider or menu keeps them.
  if (takes("select") && !control && !event.key.startsWith("Page")) return null
  if (takes("input") && /^(Arrow|Home|End)/.test(event.key)) return null
  if (takes("button, a, summary, [type=checkbox]") && /^( |Enter)$/.test(event.key)) return null
  const key = event.key === " " ? "Space" : event.key.length > 1 ? event.key : event.key.toUpperCase()
  const shift = event.shiftKey && (key.length > 1 || /[A-Z]/.test(key))
  return `${control ? "Control+" : ""}${shift ? "Shift+" : ""}${key === "+" ? "Plus" : key}`
}

// The outermost element of the Workbench that holds this one.
function outermostOf(element) {
  let found = element
  for (let node = element; node; node = node.getRootNode().host) found = node.closest(".view") ?? found
  return found
}

// A guest is a Workbench, or one card alone, inside another page such as a notebook.
function isGuest(root) {
  const outermost = outermostOf(root)
  return outermost.matches(".alone") || outermost.querySelector(".shell")?.dataset.guest === "1"
}

// A card alone has the keys while it has the focus, and a guest Workbench while under the pointer.
export function ownsKeys(root) {
  const outermost = outermostOf(root)
  return !isGuest(root) || outermost.matches(outermost.matches(".alone") ? ":focus-within" : ":hover")
}

// A card in a layout that is not the app's: see `Embeddable`.
function standAlone(root, problem, model, signal) {
  installFont(model.font)
  root.classList.add("alone")
  root.tabIndex = -1
  Object.assign(root.dataset, { workbench: model.workbench_id, lmSuppressShortcuts: "true" }) // The second is Jupyter's.
  // A control that gives up the focus after its use gives it to the card.
  let inside = false
  const keepFocus = () => inside && !root.matches(":focus-within") && root.focus({ preventScroll: true })
  addEventListener("pointerdown", (event) => {
    inside = event.composedPath().includes(root)
    keepFocus()
  }, { signal, capture: true })
  root.addEventListener("focusout", ({ relatedTarget }) => !relatedTarget && document.hasFocus() && queueMicrotask(keepFocus))
  // One of a workbench's cards shows its message: that in use, or else the first.
  let fading
  const notify = () => {
    const [text, kind] = model.notice ?? []
    const cards = deepQueryAll(`.alone[data-workbench="${model.workbench_id}"]`)
    const chosen = cards.find((card) => card.matches(":focus-within")) ?? cards[0]
    showProblem(problem, chosen === root && text, kind)
    clearTimeout(fading)
    if (kind === "info") fading = setTimeout(() => problem.dataset.kind === kind && showProblem(problem, ""), 4000 + 50 * text.length)
  }
  model.on("notice", notify)
  notify()
}

function showProblem(element, text, kind = "error") {
  Object.assign(element, { textContent: text || "", hidden: !text }).dataset.kind = kind
}

function listenForShortcuts(root, signal) {
  // Jupyter must not see a key that a guest takes, or one typed in a field, whose Enter it cancels.
  root.addEventListener("beforeinput", (event) => isGuest(root) && event.stopPropagation())
  for (const capture of [true, false]) {
    addEventListener("keydown", (event) => {
      const name = shortcutOf(event)
      if (!name || capture !== isGuest(root) || !ownsKeys(root) || !isShown(root)) return
      const buttons = [...root.querySelectorAll("[aria-keyshortcuts]")]
      const button = buttons.find((each) => each.getAttribute("aria-keyshortcuts").split(" ").includes(name))
      if (!button || button.closest("[hidden]")) return
      event.preventDefault()
      if (capture) event.stopPropagation()
      button.click()
    }, { signal, capture })
  }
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
  root.addEventListener("pointerover", (event) => !event.buttons && event.pointerType !== "touch" && hasMoved(event) && tipAt(event))
  root.addEventListener("focusin", (event) => event.target.matches(":focus-visible") && tipAt(event))
  // A finger cannot hover, so its tap shows the tip until the next. A control answers in its own way.
  let [down, touched] = [null, null]
  root.addEventListener("pointerdown", (event) => {
    const mine = event.pointerType === "touch" && event.composedPath()[0] === event.target
    ;[down, touched] = [event, mine && event.target.closest("[data-tip]:not(button, select, input)")]
  }, true)
  root.addEventListener("pointerup", (event) => touched && isTap(down, event) && showTip(touched), true)
  for (const name of ["pointerleave", "focusout"]) {
    root.addEventListener(name, (event) => {
      if (event.pointerType === "mouse" || !document.getElementById("iccr-tip").byFinger) showTip(null)
    })
  }
  root.addEventListener("beforetoggle", ({ target, newState }) => {
    const opener = target.id && root.querySelector(`[popovertarget="${target.id}"]`)
    if (opener && newState === "open") {
      // Once it is laid out, and again whenever it grows.
      const sizes = new ResizeObserver(() => {
        if (target.matches(":popover-open")) placeNear(target, opener.getBoundingClientRect())
        else sizes.disconnect()
      })
      sizes.observe(target)
    }
  }, true)
}

function reportSize(root, component, signal) {
  let last = ""
  const report = () => {
    const box = [root.clientWidth, root.clientHeight]
    if (signal.aborted || !box[0] || !box[1] || `${box}` === last) return
    last = `${box}`
    component.send_msg({ box })
  }
  const observer = new ResizeObserver(report)
  observer.observe(root)
  signal.addEventListener("abort", () => observer.disconnect())
  report()
}

// The `Shown` values of the Python view. `on(names, listener)` calls back once for each change to
// any of them, and `on("told", listener)` for each message from `View.tell`.
function shownValues(component, kept, signal) {
  const listeners = []
  const model = { ...kept, on: (names, listener) => listeners.push([[names].flat(), listener]) }
  const announce = (changed, value) => {
    for (const [names, listener] of listeners) if (names.some(changed)) listener(value)
  }
  const take = (values) => {
    if (signal.aborted || !values || values.serial <= model.serial) return
    const before = { ...model }
    Object.assign(model, values)
    announce((name) => model[name] !== before[name])
  }
  take(JSON.parse(component.first_values))
  component.on("first_values", () => take(JSON.parse(component.first_values)))
  // The outermost view gets the values of all.
  addEventListener("iccr-values", ({ detail }) => take(detail[model.id]), { signal })
  component.on("msg:custom", ({ views, told }) => {
    if (signal.aborted) return
    if (views) dispatchEvent(new CustomEvent("iccr-values", { detail: JSON.parse(views) }))
    else announce((name) => name === "told", told)
  })
  return model
}

// Panel may render one view more than once.
const RENDERED = new WeakMap()

/**
 * What each `enhance` is given.
 * @typedef {object} Parts
 * @property {HTMLElement} root holds the view's HTML
 * @property {any} model see `shownValues`
 * @property {any} component Panel's own model, with the slots
 * @property {(action: string, value?: unknown, dragging?: boolean) => void} send calls `on_action`
 * @property {AbortSignal} signal ends when the view leaves the page
 * @property {(listener: () => void) => void} onPatched calls back after each change of the HTML
 */

// The `render` that Panel calls, for a view with these scripts.
export function renderer(enhancers, { theme, font }) {
  installTheme(theme)
  installFont(font)
  return (context) => render(context, enhancers)
}

function render({ model: component, el, view }, enhancers) {
  const earlier = RENDERED.get(view)
  earlier?.lifetime.abort()
  const lifetime = new AbortController()
  const { signal } = lifetime
  const model = shownValues(component, earlier?.model, signal)
  RENDERED.set(view, { lifetime, model })
  component.on("remove", () => lifetime.abort())
  // Undocumented. Without it Bokeh sends a view that arrived late back whole, with its first message.
  view.model?.document?._new_models?.delete?.(view.model)

  const root = Object.assign(document.createElement("div"), { className: "view" })
  const problem = Object.assign(document.createElement("p"), { className: "problem", hidden: true })
  // Panel renders only a child that has a parent, so one whose slot is not drawn yet waits here.
  const wings = Object.assign(document.createElement("div"), { hidden: true })
  problem.setAttribute("role", "alert")
  problem.onclick = () => (problem.hidden = true)
  Object.assign(el.style, { position: "relative", width: "100%", height: "100%" })
  el.className = "" // Panel names it after the Python class, which would catch the view's own styles.
  el.replaceChildren(root, problem, wings)

  let count = model.handled
  const send = (action, value = null, dragging = false) => {
    if (!signal.aborted) component.send_msg({ action, value, dragging, count: ++count })
    root.toggleAttribute("data-pending", true)
  }
  const fillSlots = () => {
    component.get_child("slot_children").forEach((child, i) => {
      const slot = root.querySelector(`[data-slot="${component.slot_names[i]}"]`)
      if (!child || child.parentNode === (slot ?? wings)) return
      if (slot) slot.replaceChildren(child)
      else wings.append(child)
    })
  }
  const listeners = []
  const draw = () => {
    patch(root, model.html, model.handled >= count)
    root.toggleAttribute("data-pending", model.handled < count)
    fillSlots()
    listeners.forEach((listener) => listener())
  }
  model.on(["html", "handled"], draw)
  component.on("slot_children", fillSlots)
  model.on("problem", () => showProblem(problem, model.problem))
  model.on("alone", () => standAlone(root, problem, model, signal))
  if (model.alone) standAlone(root, problem, model, signal)
  draw()
  component.send_msg({ arrived: model.serial })

  listenForActions(root, send)
  listenForShortcuts(root, signal)
  listenForTips(root)
  if (model.measured) reportSize(root, component, signal)
  const parts = { root, model, component, send, signal, onPatched: (listener) => listeners.push(listener) }
  for (const enhance of enhancers) enhance(parts)
}
