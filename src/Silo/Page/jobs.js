import { blob, download, json, pause, request } from './api.js';
import { $, action, count, duration, element, moment, showImage, showProblem, showStatus } from './dom.js';

const PAGE = 25;
const list = $('#job-list');
const filter = $('#status-filter');

/** Rows are kept and updated, so that a refresh does not take the keyboard's focus. */
const rows = new Map();

/** One at a time, since each makes the server decode a whole image. */
let thumbnails = Promise.resolve();

export async function showJobs(signal) {
  let cursors = [''];
  const query = () => `${new URLSearchParams({ all: true, limit: PAGE, after: cursors.at(-1), status: filter.value })}`;

  async function refresh() {
    const asked = query();
    const { items, next } = await json(`sweeps?${asked}`, { signal });
    if (asked !== query()) return;
    const isFirstPage = cursors.length === 1;
    const isEmpty = isFirstPage && items.length === 0;
    showRows(items);
    $('#no-jobs').hidden = !isEmpty || filter.value !== '';
    $('#no-matches').hidden = !isEmpty || filter.value === '';
    $('#older').hidden = !next;
    $('#newer').hidden = isFirstPage;
    $('#older').onclick = turnTo([...cursors, next]);
    $('#newer').onclick = turnTo(cursors.slice(0, -1));
  }

  const turnTo = place =>
    action(() => {
      cursors = place;
      return refresh();
    });

  filter.onchange = turnTo(['']);
  while (true) {
    await refresh().catch(showProblem);
    await pause(1, signal);
  }
}

export async function showReport(signal, id) {
  $('#report iframe').srcdoc = '';
  const response = await request(`sweeps/${id}/report`, { signal });
  $('#report iframe').srcdoc = await response.text();
}

function showRows(items) {
  for (const [id, row] of rows) {
    if (!items.some(item => item.id === id)) {
      row.remove();
      rows.delete(id);
    }
  }
  items.forEach((item, at) => {
    if (!rows.has(item.id)) rows.set(item.id, newRow(item));
    const row = rows.get(item.id);
    row.update(item);
    if (list.children[at] !== row.node) list.insertBefore(row.node, list.children[at] ?? null);
  });
}

/** A job whose image cannot be read keeps an empty square, and its own page says why. */
async function loadThumbnail(image, path) {
  if (!image.isConnected) return;
  const picture = await blob(`${path}/thumbnail`).catch(() => null);
  if (image.isConnected) showImage(image, picture);
}

function tally({ completed, failed, count: all }) {
  const done = `${count(completed + failed)} of ${count(all)}`;
  return failed > 0 ? `${done}, ${count(failed)} failed` : done;
}

function shareDone(item) {
  const partly = item.running.reduce((sum, cell) => sum + cell.iteration / Math.max(1, cell.maxIterations), 0);
  return (item.completed + item.failed + partly) / item.count;
}

function newRow({ id, title, kind }) {
  const path = `sweeps/${id}`;
  const isSweep = kind === 'sweep';
  const control = (tag, text, properties) => element(tag, { ariaLabel: `${text} ${title}`, ...properties }, text);
  const thumbnail = element('img', { alt: '', hidden: true });
  const detail = element('p', { className: 'soft small' });
  const status = element('p', { className: 'small' });
  const progress = element('progress', { ariaLabel: title });
  const open = isSweep
    ? control('a', 'Report', { className: 'button', href: `#report/${id}` })
    : control('a', 'Open', { className: 'button', href: `#job/${id}` });
  const save = control('button', 'Download', { onclick: action(() => download(`${kind}s/${id}/result`)) });
  const cancel = control('button', 'Cancel', { onclick: action(() => request(`${path}/cancel`, { method: 'POST' })) });
  const erase = control('button', 'Delete', { onclick: action(eraseIfConfirmed) });
  const node = element(
    'li',
    { className: 'card' },
    element('div', { className: 'thumbnail' }, thumbnail),
    element('div', {}, element('strong', {}, title), detail),
    element('div', { className: 'state' }, status, progress),
    element('div', { className: 'actions' }, open, save, cancel, erase),
  );
  thumbnails = thumbnails.then(() => loadThumbnail(thumbnail, path));

  async function eraseIfConfirmed() {
    if (confirm(`Delete ${title} and its results?`)) await request(path, { method: 'DELETE' });
  }

  function update(item) {
    const hasEnded = !['queued', 'running'].includes(item.status);
    const psnr = item.psnrMean && `${item.psnrMean.toFixed(2)} dB`;
    const facts = [moment(item.submitted), duration(item.deviceSeconds), psnr, item.waitingFor];
    detail.textContent = facts.filter(Boolean).join(' · ');
    showStatus(status, item.status, isSweep ? tally(item) : null);
    progress.value = shareDone(item);
    save.hidden = item.completed === 0;
    cancel.hidden = hasEnded;
    erase.hidden = !hasEnded;
  }

  function remove() {
    showImage(thumbnail, null);
    node.remove();
  }

  return { node, update, remove };
}
