// Says where the pointer is on the sphere, in radii from its centre. Python finds the state there.

export function enhance({ root, send }) {
  let held = null
  const placeOf = ({ clientX, clientY }) => {
    const { left, top, width } = root.querySelector("[data-ball]").getBoundingClientRect()
    return [(2 * (clientX - left)) / width - 1, (2 * (clientY - top)) / width - 1]
  }
  root.addEventListener("pointerdown", (event) => {
    if (event.button || !event.target.closest(".drawing") || Math.hypot(...placeOf(event)) > 1.2) return
    held = event.pointerId
    root.setPointerCapture(held)
    send("grab", placeOf(event))
  })
  root.addEventListener("pointermove", (event) => event.pointerId === held && send("drag", placeOf(event), true))
  root.addEventListener("lostpointercapture", ({ target }) => target === root && (held = null))
}
