import { download, json, pause, request } from './api.js';
import { $, action, count, duration, element, moment, showProblem, showStatus } from './dom.js';

const PAGE = 25;
const list = $('#job-list');

/** Rows are kept and updated, so that a refresh does not take the keyboard's focus. */
const rows = new Map();

export async function showJobs(signal) {
  const cursors = [''];
  async function refresh() {
    const cursor = cursors.at(-1);
    const { items, next } = await json(`sweeps?all=true&limit=${PAGE}&after=${encodeURIComponent(cursor)}`, { signal });
    if (cursor !== cursors.at(-1)) return;
    showRows(items);
    $('#no-jobs').hidden = items.length > 0 || cursor !== '';
    Object.assign($('#older'), { hidden: !next, onclick: action(() => refresh(cursors.push(next))) });
    Object.assign($('#newer'), {
      hidden: cursor === '',
      onclick: action(() => refresh(cursors.length > 1 && cursors.pop())),
    });
  }

  for (; ; await pause(1, signal)) await refresh().catch(showProblem);
}

export async function showReport(signal, id) {
  $('#report iframe').srcdoc = '';
  $('#report iframe').srcdoc = await (await request(`sweeps/${id}/report`, { signal })).text();
}

function showRows(items) {
  for (const [id, row] of rows) {
    if (!items.some(item => item.id === id)) {
      row.node.remove();
      rows.delete(id);
    }
  }
  items.forEach((item, at) => {
    const row = rows.get(item.id) ?? rows.set(item.id, newRow(item)).get(item.id);
    row.update(item);
    if (list.children[at] !== row.node) list.insertBefore(row.node, list.children[at] ?? null);
  });
}

function newRow({ id, title, kind }) {
  const path = `sweeps/${id}`;
  const control = (tag, text, properties) => element(tag, { ariaLabel: `${text} ${title}`, ...properties }, text);
  const [detail, status, progress] = [
    element('p', { className: 'soft small' }),
    element('p', { className: 'small' }),
    element('progress', { ariaLabel: title }),
  ];
  const open =
    kind === 'sweep'
      ? control('a', 'Report', { className: 'button', href: `#report/${id}` })
      : control('a', 'Open', { className: 'button', href: `#job/${id}` });
  const save = control('button', 'Download', { onclick: action(() => download(`${kind}s/${id}/result`)) });
  const cancel = control('button', 'Cancel', { onclick: action(() => request(`${path}/cancel`, { method: 'POST' })) });
  const erase = control('button', 'Delete', {
    onclick: action(() => confirm(`Delete ${title} and its results?`) && request(path, { method: 'DELETE' })),
  });
  const node = element(
    'li',
    { className: 'card' },
    element('div', {}, element('strong', {}, title), detail),
    element('div', {}, status, progress),
    element('div', { className: 'actions' }, open, save, cancel, erase),
  );

  function update(item) {
    const done = item.completed + item.failed;
    const hasEnded = !['queued', 'running'].includes(item.status);
    detail.textContent = [
      moment(item.submitted),
      duration(item.deviceSeconds),
      item.psnrMean && `${item.psnrMean.toFixed(2)} dB`,
      item.waitingFor,
    ]
      .filter(Boolean)
      .join(' · ');
    showStatus(
      status,
      item.status,
      kind === 'sweep' &&
        `${count(done)} of ${count(item.count)}${item.failed ? `, ${count(item.failed)} failed` : ''}`,
    );
    progress.value =
      item.running.reduce((sum, cell) => sum + cell.iteration / Math.max(1, cell.maxIterations), done) / item.count;
    [save.hidden, cancel.hidden, erase.hidden] = [item.completed === 0, hasEnded, !hasEnded];
  }

  return { node, update };
}
