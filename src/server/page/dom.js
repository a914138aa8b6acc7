// Strings reach the page only as text nodes and properties, so a file's name or a cell can never become markup.

export const byId = (id) => document.getElementById(id);

/** `tag.class.class`, with its children. A plain object among them holds properties; false and the like are left out. */
export function make(selector, ...contents) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  for (const each of present(contents)) {
    if (each.constructor === Object) Object.assign(element, each);
    else element.append(each);
  }
  return element;
}

const drawnFrom = new WeakMap();

/** Draws an element's children anew only if their data changed, so that focus, selection and scrolling stay put. */
export function fill(element, data, draw) {
  const key = JSON.stringify([data]);
  if (drawnFrom.get(element) === key) return;
  drawnFrom.set(element, key);
  const hadFocus = element !== document.activeElement && element.contains(document.activeElement);
  element.replaceChildren(...present([draw(data)]));
  if (hadFocus) element.closest("[tabindex]")?.focus({ preventScroll: true });
}

/** For a live region, which is read aloud each time that it is set. */
export function say(element, text) {
  fill(element, text, () => text);
}

function present(contents) {
  return contents.flat(Infinity).filter((each) => each || each === 0);
}
