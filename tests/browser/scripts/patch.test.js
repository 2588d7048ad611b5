import { patch } from "../../../iccr_app/views/base/patch.js"
import { same } from "./expect.js"

function live(html) {
  const root = document.createElement("div")
  document.body.replaceChildren(root)
  patch(root, html, true)
  return root
}

export function any_tree_becomes_what_the_browser_parses() {
  let seed = 1
  const below = (n) => (seed = (seed * 48271) % 2147483647) % n
  const tree = (depth) => Array.from({ length: below(5) }, () => {
    const name = ["div", "span", "section"][below(3)]
    const attributes = ["", ` class="c${below(3)}"`, ` data-key="k${below(4)}"`, ` id="i${below(4)}"`][below(4)]
    return depth && below(4) ? `<${name}${attributes}>${tree(depth - 1)}</${name}>` : `t${below(3)}`
  }).join("")
  const [root, parsed] = [live(""), document.createElement("div")]
  for (let i = 0; i < 300; i++) {
    patch(root, (parsed.innerHTML = tree(3)), true)
    same([root.isEqualNode(parsed), root.textContent], [true, parsed.textContent])
  }
}

export function a_named_node_keeps_the_focus_as_its_neighbours_come_and_go() {
  const root = live('<button id="b">1</button>')
  const button = root.firstChild
  button.focus()
  for (const html of ['<p>new</p><button id="b">2</button>', '<button id="b">3</button><p></p>']) {
    patch(root, html, true)
    same([root.innerHTML, document.activeElement === button], [html, true])
  }
}

export function a_field_follows_only_once_the_server_has_caught_up() {
  const html = '<input value="a"><input type="checkbox">'
  const root = live(html)
  const [text, box] = root.children
  ;[text.value, box.checked] = ["typed", true]
  patch(root, html, false)
  same([text.value, box.checked], ["typed", true])
  text.inUse = true
  patch(root, html, true)
  same([text.value, box.checked], ["typed", false])
  text.inUse = false
  patch(root, html, true)
  same(text.value, "a")
}

export function what_a_script_or_a_child_owns_is_left_alone() {
  const html = (name) => `<div data-slot="s" class="${name}"></div><div data-keep=""></div><details></details>`
  const root = live(html("old"))
  const [slot, kept, details] = root.children
  slot.append("child")
  kept.append("drawing")
  kept.style.top = "3px"
  details.open = true
  patch(root, html("new"), true)
  same([slot.className, root.textContent, kept.style.top, details.open], ["new", "childdrawing", "3px", true])
}

export function a_slider_is_filled_up_to_its_value() {
  same(live('<input type="range" min="2" max="10" value="4">').firstChild.style.getPropertyValue("--fill"), "25%")
}
