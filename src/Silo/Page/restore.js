import { json } from './api.js';
import { $, action, showImage } from './dom.js';
import { chosenKernel, previewKernel } from './kernel.js';

const [form, image, start] = ['#restore form', '#image', '#start'].map($);

export function showRestore() {
  showTask();
  return previewKernel();
}

/** A disabled fieldset sends nothing. */
function showTask() {
  for (const fields of form.querySelectorAll('[data-task]'))
    fields.hidden = fields.disabled = fields.dataset.task !== form.elements.task.value;
}

function showChosen() {
  showImage($('#preview'), image.files[0]);
  $('#image-name').textContent = image.files[0]?.name ?? 'Choose an image';
}

function take(event, files) {
  if ($('#restore').hidden || files.length === 0 || event.target.matches?.('input[type=file]:not(#image)')) return;
  event.preventDefault();
  const first = new DataTransfer();
  first.items.add(files[0]);
  image.files = first.files;
  showChosen();
}

async function submit() {
  const task = form.elements.task.value;
  if (image.files.length === 0) throw new Error('Choose an image first.');
  if (task === 'deblur' && !chosenKernel()) throw new Error('Choose a kernel file, or another kind of blur.');
  if (task === 'inpaint' && $('#mask').files.length === 0)
    throw new Error('Choose a mask: an image of the same size, black where pixels are missing.');
  const body = new FormData();
  for (const [name, value] of new FormData(form))
    if (name !== 'task' && (value.name ?? value) !== '') body.set(name, value);
  if (task === 'deblur') body.set('kernel', chosenKernel());
  start.disabled = true;
  try {
    const headers = { 'Idempotency-Key': crypto.getRandomValues(new Uint32Array(4)).join('-') };
    location.hash = `job/${(await json('restorations', { method: 'POST', body, headers })).id}`;
  } finally {
    start.disabled = false;
  }
}

form.addEventListener('submit', action(submit));
$('.choices').addEventListener('change', showTask);
image.addEventListener('change', action(showChosen));
// Browsers cannot draw TIFF or .npy.
$('#preview').addEventListener('error', event => (event.target.hidden = true));
addEventListener('paste', event => take(event, event.clipboardData.files));
addEventListener('drop', event => take(event, event.dataTransfer.files));
addEventListener('dragover', event => $('#restore').hidden || event.preventDefault());
for (const type of ['dragover', 'dragleave', 'drop'])
  addEventListener(type, () => document.body.classList.toggle('dragging', type === 'dragover'));
