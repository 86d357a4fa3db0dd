import { blob, pause } from './api.js';
import { $, action, showImage } from './dom.js';

const SIZES = {
  gaussian: { min: 0.4, max: 6, step: 0.1, value: 1.6 },
  disk: { min: 1, max: 15, step: 0.25, value: 3 },
  line: { min: 2, max: 45, step: 0.5, value: 11 },
  box: { min: 2, max: 25, step: 1, value: 5 },
};
const [shape, size, angle, file, picture] = ['#shape', '#size', '#angle', '#kernel-file', '#kernel'].map($);
let previewing = new AbortController();

/** A formula, a file, or undefined while no file is chosen. */
export const chosenKernel = () =>
  shape.value === 'file'
    ? file.files[0]
    : `${shape.value}:${size.value}${shape.value === 'line' ? `,${angle.value}` : ''}`;

/** The server draws it, so that the picture is the kernel as the solver reads it. */
export async function previewKernel() {
  previewing.abort();
  const { signal } = (previewing = new AbortController());
  for (const label of document.querySelectorAll('[data-shape]'))
    label.hidden = !label.dataset.shape.includes(shape.value);
  $('#size-shown').value = `${size.value} px`;
  $('#angle-shown').value = `${angle.value}°`;
  if (shape.value === 'file') {
    showImage(picture, null);
    $('#kernel-size').textContent = '';
  }
  if (!chosenKernel()) return;
  // A slider that is being dragged sends only where it rests.
  await pause(0.06, signal);
  const body = new FormData();
  body.set('kernel', chosenKernel());
  showImage(picture, await blob('kernels/preview', { method: 'POST', body, signal }));
}

const resetSize = () => Object.assign(size, SIZES[shape.value]);
resetSize();
shape.addEventListener('input', resetSize);
picture.addEventListener(
  'load',
  () => ($('#kernel-size').textContent = `${picture.naturalWidth} × ${picture.naturalHeight}`),
);
$('.kernel').addEventListener('input', action(previewKernel));
