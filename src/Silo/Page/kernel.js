import { blob, pause } from './api.js';
import { $, action, showImage } from './dom.js';
import { fileOf, keepFile } from './kept.js';

const SIZES = {
  gaussian: { min: 0.4, max: 6, step: 0.1, value: 1.6 },
  disk: { min: 1, max: 15, step: 0.25, value: 3 },
  line: { min: 2, max: 45, step: 0.5, value: 11 },
  box: { min: 2, max: 25, step: 1, value: 5 },
};
const shape = $('#shape');
const size = $('#size');
const angle = $('#angle');
const formula = $('#formula');
const file = $('#kernel-file');
const picture = $('#kernel');
let previewing = new AbortController();

export const isEstimated = kernel => typeof kernel === 'string' && /^auto(:|$)/i.test(kernel);

/** A formula, a file or a reference to one. It is empty or undefined while none is given. */
export function chosenKernel() {
  switch (shape.value) {
    case 'auto':
      return 'auto';
    case 'file':
      return fileOf(file);
    case 'formula':
      return formula.value.trim();
    case 'line':
      return `line:${size.value},${angle.value}`;
    default:
      return `${shape.value}:${size.value}`;
  }
}

/** Takes an earlier job's kernel, on the sliders if they can show it exactly. */
export function setKernel(setting) {
  if (setting.fileName) {
    shape.value = 'file';
    keepFile(file, setting);
    return;
  }

  const [name, length, degrees = 0] = setting.value.split(/[:,]/);
  if (name in SIZES || name === 'auto') {
    shape.value = name;
    resetSize();
    size.value = length;
    angle.value = degrees;
  }
  if (chosenKernel() !== setting.value) {
    shape.value = 'formula';
    formula.value = setting.value;
  }
}

/** The server draws it, so that the picture is the kernel as the solver reads it. */
export async function previewKernel() {
  previewing.abort();
  previewing = new AbortController();
  const { signal } = previewing;
  for (const label of document.querySelectorAll('[data-shape]')) {
    label.hidden = !label.dataset.shape.includes(shape.value);
  }
  $('#size-shown').value = `${size.value} px`;
  $('#angle-shown').value = `${angle.value}°`;
  const hasSliders = shape.value in SIZES;
  if (!hasSliders) {
    showImage(picture, null);
    $('#kernel-size').textContent = '';
  }
  if (!chosenKernel() || isEstimated(chosenKernel())) return;
  // A slider that is being dragged, or a formula that is being typed, sends only where it rests.
  await pause(shape.value === 'formula' ? 0.6 : 0.06, signal);
  const body = new FormData();
  body.set('kernel', chosenKernel());
  showImage(picture, await blob('kernels/preview', { method: 'POST', body, signal }));
}

export function resetSize() {
  Object.assign(size, SIZES[shape.value]);
}

resetSize();
shape.addEventListener('input', resetSize);
picture.addEventListener('load', () => {
  $('#kernel-size').textContent = `${picture.naturalWidth} × ${picture.naturalHeight}`;
});
$('.kernel').addEventListener('input', action(previewKernel));
