// Present. It needs no server, and the address names its card, so a reload or a link goes on with it.

import { deepQueryAll, ownsKeys, shortcutOf } from "../base/view.js"

/** @param {import("../base/view.js").Parts} parts */
export function enhance({ root, signal, onPatched }) {
  const shell = () => /** @type {HTMLElement} */ (root.querySelector(".shell")).dataset
  const tabs = () => deepQueryAll(".presenter [data-card]", root)
  const isOn = () => root.classList.contains("presenting")

  /** @param {string | null | undefined} card what stands beside the circuit, or nothing to end */
  const present = (card) => {
    const on = tabs().some((tab) => tab.dataset.card === card) && shell().page === "workbench"
    // The tools go out of sight, so a click must not go on placing gates.
    if (on && !isOn()) deepQueryAll('[data-action="tool"][data-value="select"][aria-pressed="false"]', root)[0]?.click()
    root.classList.toggle("presenting", on)
    if (on) root.dataset.card = `${card}`
    for (const tab of tabs()) tab.ariaPressed = `${tab.dataset.card === card}`
    const address = new URL(location.href)
    if (on) address.searchParams.set("present", `${card}`)
    else address.searchParams.delete("present")
    if (shell().guest === "0" && address.href !== location.href) history.replaceState(history.state, "", address)
  }
  const toggle = () => present(isOn() ? null : root.dataset.card ?? "step")
  const followAddress = () => shell().guest === "0" && present(new URLSearchParams(location.search).get("present"))

  root.addEventListener("click", (event) => {
    const target = /** @type {HTMLElement} */ (event.composedPath()[0])
    if (target.matches(".presenter [data-card]")) present(target.dataset.card)
    if (!target.closest("[data-present]")) return
    ;/** @type {HTMLElement | null} */ (target.closest(":popover-open"))?.hidePopover()
    toggle()
  })
  addEventListener("keydown", (event) => {
    const key = shortcutOf(event)
    if (ownsKeys(root) && shell().page === "workbench" && (key === "S" || (key === "Escape" && isOn()))) toggle()
  }, { signal })
  addEventListener("popstate", followAddress, { signal })
  onPatched(() => isOn() && shell().page !== "workbench" && present(null))
  followAddress()
}
