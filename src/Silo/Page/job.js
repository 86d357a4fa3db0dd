import { blob, download, follow, json, request } from './api.js';
import { drawCurve } from './curve.js';
import { $, action, count, duration, element, moment, showFacts, showImage, showProblem, showStatus } from './dom.js';
import { isEstimated } from './kernel.js';
import { labelOf } from './options.js';
import { resetZoom, setPictureSize } from './zoom.js';

const STOPS = {
  'max-iterations': 'at the iteration limit',
  diverged: 'it diverged',
  envelope: 'converged',
  objective: 'converged',
  sharp: 'already sharp',
};
/** These plan their number of iterations, so reaching it is their usual end. */
const FIXED_LENGTH = ['gs-lbfgs', 'dpir'];
const before = $('#before');
const after = $('#after');
const slider = $('#slider');

export async function showJob(signal, id) {
  const path = `restorations/${id}`;
  clear();
  $('#cancel').onclick = action(() => request(`${path}/cancel`, { method: 'POST' }));
  $('#download').onclick = action(() => download(`${path}/result`));
  $('#change').href = `#restore/${id}`;

  let job = await json(path, { signal });
  describe(job);
  const settings = json(`${path}/settings`, { signal });
  settings.then(showSettings, showProblem);
  blob(`${path}/input?format=png&preview=true`, { signal }).then(input => showImage(before, input), showProblem);

  function onProgress(progress) {
    job = withProgress(job, progress);
    describe(job);
  }
  job = await follow(`${path}/events`, onProgress, signal);
  describe(job);
  if (job.status === 'completed') {
    showImage(after, await blob(`${path}/result?format=png&preview=true`, { signal }));
    $('#divider').hidden = false;
    const kernel = (await settings).find(setting => setting.key === 'kernel');
    if (isEstimated(kernel?.value) && job.stopReason !== 'sharp') await showKernel(path, signal);
  }
}

async function showKernel(path, signal) {
  showImage($('#found-kernel'), await blob(`${path}/kernel`, { signal }));
  $('#download-kernel').onclick = action(() => download(`${path}/kernel`));
  $('#download-kernel').hidden = false;
  $('#found').hidden = false;
}

function clear() {
  showImage(before, null);
  showImage(after, null);
  resetZoom();
  $('#download-kernel').hidden = true;
  $('#found').hidden = true;
  showSettings([]);
  $('#divider').hidden = true;
  describe({ image: '', status: 'loading', warnings: [], notes: [], trace: [] });
}

function withProgress(job, { status, from, trace }) {
  const whole = trace.length > 0 ? job.trace.slice(0, from).concat(trace) : job.trace;
  const latest = whole.at(-1);
  return { ...job, status, trace: whole, iterations: whole.length, seconds: latest?.seconds, psnr: latest?.psnr };
}

function statusDetail(job) {
  if (job.status === 'queued') return job.waitingFor;
  if (job.stopReason === 'max-iterations' && FIXED_LENGTH.includes(job.method)) return null;
  return STOPS[job.stopReason];
}

function describe(job) {
  const problems = [job.error, ...job.warnings].filter(Boolean);
  $('#job-name').textContent = job.image;
  showStatus($('#job-status'), job.status, statusDetail(job));
  $('#job-notes').replaceChildren(
    ...problems.map(text => element('li', { className: 'problem' }, text)),
    ...job.notes.map(text => element('li', {}, text)),
  );
  $('#cancel').hidden = !['queued', 'running'].includes(job.status);
  $('#download').hidden = job.status !== 'completed';
  drawCurve(job.trace);
  showFacts($('#job-facts'), {
    Iterations: job.iterations && count(job.iterations),
    'Solver time': job.seconds && duration(job.seconds),
    'Noise, of 255': job.noise?.toFixed(1),
    PSNR: job.psnr && `${job.psnr.toFixed(2)} dB`,
    'Kept until': job.expires && moment(job.expires),
  });
}

function showSettings(settings) {
  const facts = settings
    .filter(setting => setting.key !== 'image')
    .map(setting => [labelOf(setting.key), setting.fileName ?? setting.value]);
  showFacts($('#job-settings'), Object.fromEntries(facts));
}

/** The result's size counts once it is there, since it may be larger than the input. */
function measure() {
  const image = after.naturalWidth > 0 ? after : before;
  setPictureSize(image.naturalWidth, image.naturalHeight);
}

before.addEventListener('load', measure);
after.addEventListener('load', measure);
slider.addEventListener('input', () => $('#compare').style.setProperty('--split', `${slider.value}%`));
