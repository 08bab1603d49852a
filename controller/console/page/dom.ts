/** A string always becomes a text node, so nothing that a user wrote is ever read as markup. */
export type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className !== '') node.className = className;
  node.append(...present(children));
  return node;
}

export function withAttributes<Target extends Element>(
  node: Target,
  attributes: Record<string, string | number | boolean>,
): Target {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  return node;
}

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

/** `key` lets it keep the focus when its panel is drawn again. */
export function button(key: string, className: string, onClick: () => void, ...children: Child[]): HTMLButtonElement {
  const node = withAttributes(element('button', className, ...children), { type: 'button', 'data-key': key });
  node.addEventListener('click', onClick);
  return node;
}

const drawn = new WeakMap<Element, string>();

/** Draws only when `data` has changed, so that a poll disturbs neither a selection nor a screen reader. */
export function draw(container: Element, data: unknown, build: () => Child[]): void {
  const signature = JSON.stringify([data]);
  if (drawn.get(container) === signature) return;
  drawn.set(container, signature);
  const focused = container.contains(document.activeElement) && document.activeElement?.getAttribute('data-key');
  container.replaceChildren(...present(build()));
  if (focused)
    container.querySelector<HTMLElement>(`[data-key="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

function present(children: Child[]): (Node | string)[] {
  return children.filter((child) => child !== false && child !== undefined);
}
