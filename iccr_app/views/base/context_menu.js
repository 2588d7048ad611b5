// The context menu. Python says what it holds for the thing that was clicked, and does what is chosen.

import { Popups } from "./popups.js"
import { isTap } from "./view.js"

const LONG_PRESS_MS = 500

/** @typedef {Pick<import("./view.js").Parts, "model" | "send" | "signal">} Context */

export class ContextMenu {
  /** @type {(() => void) | null} Shows the menu that Python has been asked to fill. */
  #waiting = null
  /** @type {Record<string, string>} By prompt, so that refused text can be mended. */
  #typed = {}

  /**
   * @param {Popups} popups with an `.entries` in its menu, and a form for prompts
   * @param {Context} context
   */
  constructor(popups, { model, send, signal }) {
    const { element } = popups
    const form = element.querySelector("[data-popup=prompt]")
    this.entries = element.querySelector(".entries")
    this.send = send
    model.on("told", (/** @type {{menu?: string}} */ { menu }) => {
      if (menu === undefined || !this.#waiting) return
      this.entries.innerHTML = menu
      this.#waiting()
      this.#waiting = null
    })
    const forget = () => {
      this.#waiting = null
    }
    addEventListener("pointerdown", forget, { signal, capture: true })
    element.addEventListener("dismiss", forget)
    this.entries.addEventListener("click", (/** @type {any} */ { target }) => {
      const { entry, prompt } = target.dataset
      if (entry) {
        popups.close()
        send(`entry ${entry}`, "")
      } else if (prompt) {
        const { left, top } = target.getBoundingClientRect()
        form.innerHTML = target.nextElementSibling.innerHTML
        form.ariaLabel = prompt
        form.querySelector("input").value = this.#typed[prompt] ?? ""
        popups.show("prompt", [left, top])
      }
    })
    form.addEventListener("submit", (/** @type {any} */ event) => {
      event.preventDefault()
      event.stopPropagation()
      const text = (this.#typed[form.ariaLabel] = form.querySelector("input").value)
      popups.close()
      send(`entry ${event.submitter.dataset.entry}`, text)
    })
  }

  /** @type {(clicked: unknown, show: () => void) => void} With nothing clicked it has no entries. */
  open(clicked, show) {
    this.#waiting = clicked === null ? null : show
    if (clicked !== null) return this.send("menu", clicked)
    this.entries.replaceChildren()
    show()
  }
}

/**
 * Gives a menu to each element with `data-menu`. From elsewhere in the view, the keys open the first.
 * @param {import("./view.js").Parts} parts
 */
export function enhance(parts) {
  const { root, signal } = parts
  /** @type {any} */
  let [popups, menu, pressed, timer] = []
  /** @type {(target: any, point: number[]) => void} */
  const open = (target, point) => {
    const element = root.querySelector(".popups")
    if (popups?.element !== element) menu = new ContextMenu((popups = new Popups(element, root, signal)), parts)
    popups.home = root.querySelector(":focus") ?? root
    menu.open(target.dataset.menu, () => menu.entries.firstChild && popups.show("menu", point))
  }
  /** @type {(event: any) => Element | null} */
  const targetOf = (event) => event.target.closest("[data-menu]")

  root.addEventListener("contextmenu", (event) => {
    if (!targetOf(event)) return
    event.preventDefault()
    open(targetOf(event), [event.clientX + 2, event.clientY + 2])
  })
  root.addEventListener("keydown", (event) => {
    const target = targetOf(event) ?? root.querySelector("[data-menu]")
    if (!target || !(event.key === "ContextMenu" || (event.key === "F10" && event.shiftKey))) return
    event.preventDefault()
    const { left, top } = target.getBoundingClientRect()
    open(target, [left + 8, top + 24])
  })
  root.addEventListener("pointerdown", (event) => {
    const target = event.pointerType !== "mouse" && targetOf(event)
    pressed = event
    if (target) timer = setTimeout(() => open(target, [event.clientX + 2, event.clientY + 2]), LONG_PRESS_MS)
  })
  root.addEventListener("pointermove", (event) => pressed && !isTap(pressed, event) && clearTimeout(timer))
  // The click that follows a long press would press the element, and take the menu's focus.
  root.addEventListener("touchend", (event) => {
    if (pressed && targetOf(event) && event.timeStamp - pressed.timeStamp >= LONG_PRESS_MS && event.cancelable) event.preventDefault()
  })
  for (const name of ["pointerup", "pointercancel"]) root.addEventListener(name, () => clearTimeout(timer))
}
