export const $ = selector => document.querySelector(selector);

/** Children that are strings become text, so nothing that a user named is ever parsed as markup. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function showProblem(error) {
  if (error?.name !== 'AbortError') $('#problem').textContent = error?.message ?? '';
}

/** Wraps a handler, so that its failure is shown and the last one's is cleared. */
export const action = handler => async event => {
  if (event?.type === 'submit') event.preventDefault();
  showProblem(null);
  try {
    await handler(event);
  } catch (error) {
    showProblem(error);
  }
};

export function showImage(image, blob) {
  if (image.src) URL.revokeObjectURL(image.src);
  if (blob) image.src = URL.createObjectURL(blob);
  else image.removeAttribute('src');
  image.hidden = !blob;
}

/** Leaves out the facts that have no value. */
export const showFacts = (list, facts) =>
  list.replaceChildren(
    ...Object.entries(facts)
      .filter(([, value]) => value)
      .map(([name, value]) => element('div', {}, element('dt', {}, name), element('dd', {}, value))),
  );

export function showStatus(node, status, detail) {
  const text = [status[0].toUpperCase() + status.slice(1), detail].filter(Boolean).join(' · ');
  node.dataset.status = status;
  if (node.textContent !== text) node.textContent = text;
}

const scaled = (value, units) => {
  const [size, unit] = units.findLast(([size]) => value >= size) ?? units[0];
  return `${(value / size).toLocaleString('en', { maximumFractionDigits: 1 })} ${unit}`;
};

export const bytes = value =>
  scaled(value, [
    [1, 'B'],
    [1e3, 'kB'],
    [1e6, 'MB'],
    [1e9, 'GB'],
    [1e12, 'TB'],
  ]);
export const duration = seconds =>
  scaled(seconds, [
    [1, 's'],
    [60, 'min'],
    [3600, 'h'],
    [86400, 'd'],
  ]);
export const count = value => value.toLocaleString('en');
export const moment = time => new Date(time).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
