import { json } from './api.js';
import { $, element } from './dom.js';

/** The options that have controls of their own. */
const OF_TASKS = ['kernel', 'scale', 'mask'];
/** These come first. Every other option that the server has goes under "All options". */
const USUAL = ['strength', 'noise', 'method', 'response', 'clipping', 'photons', 'boundary', 'max-iterations', 'truth'];
const LABELS = { boundary: 'Borders', 'max-iterations': 'Most iterations', truth: 'True image' };

export const labelOf = key => LABELS[key] ?? key[0].toUpperCase() + key.slice(1).replaceAll('-', ' ');

export async function showOptions(signal) {
  if ($('#usual-options').children.length > 0) return;
  const options = await json('options', { signal });
  const usual = USUAL.flatMap(key => options.filter(option => option.key === key));
  const others = options.filter(option => !USUAL.includes(option.key) && !OF_TASKS.includes(option.key));
  $('#usual-options').replaceChildren(...usual.map(field));
  $('#other-options').replaceChildren(...others.map(field));
}

function field(option) {
  const help = element('span', { className: 'soft small' }, option.help);
  return element('label', {}, labelOf(option.key), ...controls(option), help);
}

function controls({ key, placeholder, takesFile, choices }) {
  const words = choices.map(choice => element('option', { value: choice }, choice));
  const menu = () => element('select', { name: key }, element('option', { value: '' }, 'default'), ...words);
  if (takesFile) {
    const file = element('input', { name: key, type: 'file', ariaLabel: `${labelOf(key)} file` });
    return choices.length > 0 ? [menu(), file] : [file];
  }

  // Capitals beside the words, as in auto|gamma:G, stand for a value that has to be typed.
  const takesValueToo = placeholder.includes('|') && /[A-Z]/.test(placeholder);
  if (choices.length > 0 && !takesValueToo) return [menu()];
  const suggestions = element('datalist', { id: `choices-${key}` }, ...words);
  const text = element('input', { name: key, placeholder: takesValueToo ? choices.join(', ') : 'default' });
  text.setAttribute('list', suggestions.id);
  return [text, suggestions];
}
