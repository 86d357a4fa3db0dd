import { blob, json } from './api.js';
import { $, action, showImage } from './dom.js';
import { fileOf, forgetFile, forgetFiles, keepFile } from './kept.js';
import { chosenKernel, previewKernel, resetSize, setKernel } from './kernel.js';
import { showOptions } from './options.js';

/** By the setting that calls for it. */
const TASKS = { kernel: 'deblur', scale: 'enlarge', mask: 'inpaint' };
const form = $('#restore form');
const image = $('#image');
const start = $('#start');

/** A job from the API may combine several, and its settings keep them all until a task is chosen. */
let tasks = [form.elements.task.value];

/** With an id, the form is filled in with that job's settings. */
export async function showRestore(signal, id) {
  showTasks();
  await showOptions(signal);
  if (!id) return previewKernel();
  fillIn(await json(`restorations/${id}/settings`, { signal }));
  await previewKernel();
  const input = await blob(`restorations/${id}/input?format=png&preview=true`, { signal });
  if (image.files.length === 0) showImage($('#preview'), input);
}

function fillIn(settings) {
  form.reset();
  forgetFiles();
  resetSize();
  showImage($('#preview'), null);
  settings.forEach(setField);
  $('#image-name').textContent = settings.find(setting => setting.key === 'image').fileName;
  tasks = settings.map(setting => TASKS[setting.key]).filter(Boolean);
  form.elements.task.value = tasks[0] ?? 'denoise';
  showTasks();
}

function setField(setting) {
  if (setting.key === 'kernel') {
    setKernel(setting);
    return;
  }

  const kind = setting.fileName ? '[type=file]' : ':not([type=file])';
  const control = form.querySelector(`[name="${setting.key}"]${kind}`);
  if (setting.fileName) keepFile(control, setting);
  else control.value = setting.value;
  for (const details of form.querySelectorAll('details')) {
    if (details.contains(control)) details.open = true;
  }
}

/** A disabled fieldset sends nothing. */
function showTasks() {
  for (const fields of form.querySelectorAll('[data-task]')) {
    fields.hidden = !tasks.includes(fields.dataset.task);
    fields.disabled = fields.hidden;
  }
}

function chooseTask() {
  tasks = [form.elements.task.value];
  showTasks();
}

function showChosen() {
  forgetFile(image);
  showImage($('#preview'), image.files[0]);
  $('#image-name').textContent = image.files[0]?.name ?? 'Choose an image';
}

function take(event, files) {
  const isForAnotherInput = event.target.matches?.('input[type=file]:not(#image)');
  if ($('#restore').hidden || files.length === 0 || isForAnotherInput) return;
  event.preventDefault();
  const first = new DataTransfer();
  first.items.add(files[0]);
  image.files = first.files;
  showChosen();
}

function checkComplete() {
  if (!fileOf(image)) throw new Error('Choose an image first.');
  if (tasks.includes('deblur') && !chosenKernel()) {
    throw new Error('Give the kernel, or choose another kind of blur.');
  }
  if (tasks.includes('inpaint') && !fileOf($('#mask'))) {
    throw new Error('Choose a mask: an image of the same size, black where pixels are missing.');
  }
}

function formBody() {
  const body = new FormData();
  for (const control of form.querySelectorAll('[name]:enabled:not([name=task])')) {
    const value = control.type === 'file' ? fileOf(control) : control.value;
    // Where an option has a menu and a file, a word from the menu wins.
    if (value && !body.has(control.name)) body.set(control.name, value);
  }
  if (tasks.includes('deblur')) body.set('kernel', chosenKernel());
  return body;
}

async function submit() {
  checkComplete();
  start.disabled = true;
  try {
    const headers = { 'Idempotency-Key': crypto.getRandomValues(new Uint32Array(4)).join('-') };
    const job = await json('restorations', { method: 'POST', body: formBody(), headers });
    location.hash = `job/${job.id}`;
  } finally {
    start.disabled = false;
  }
}

/** An option is a word from its menu or a file, so choosing a file clears the menu. */
function clearMenuBeside({ target }) {
  const menu = target.type === 'file' && form.querySelector(`select[name="${target.name}"]`);
  if (menu) menu.value = '';
}

form.addEventListener('submit', action(submit));
form.addEventListener('change', clearMenuBeside);
$('.choices').addEventListener('change', chooseTask);
image.addEventListener('change', action(showChosen));
// Browsers cannot draw TIFF or .npy.
$('#preview').addEventListener('error', event => {
  event.target.hidden = true;
});
addEventListener('paste', event => take(event, event.clipboardData.files));
addEventListener('drop', event => take(event, event.dataTransfer.files));
addEventListener('dragover', event => {
  if (!$('#restore').hidden) event.preventDefault();
});
for (const type of ['dragover', 'dragleave', 'drop']) {
  addEventListener(type, () => document.body.classList.toggle('dragging', type === 'dragover'));
}
