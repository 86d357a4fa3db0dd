import { element } from './dom.js';

/** By file input: the file of an earlier job that stands in for an upload, and the line that says so. */
const kept = new Map();

/** The chosen file, else the server's reference to the kept one, else undefined. */
export const fileOf = input => input.files[0] ?? kept.get(input)?.reference;

export function keepFile(input, { value, fileName }) {
  forgetFile(input);
  const remove = element('button', { type: 'button', className: 'quiet', ariaLabel: `Remove ${fileName}` }, '×');
  remove.addEventListener('click', () => {
    forgetFile(input);
    input.dispatchEvent(new Event('input', { bubbles: true }));
  });
  const line = element('span', { className: 'kept' }, element('span', {}, `As before: ${fileName}`), remove);
  input.after(line);
  kept.set(input, { reference: value, line });
}

export function forgetFile(input) {
  kept.get(input)?.line.remove();
  kept.delete(input);
}

export const forgetFiles = () => [...kept.keys()].forEach(forgetFile);

// A file that the user chooses replaces the kept one.
addEventListener('change', event => forgetFile(event.target));
