import { blob, download, follow, json, request } from './api.js';
import { drawCurve } from './curve.js';
import { $, action, count, duration, element, moment, showFacts, showImage, showProblem, showStatus } from './dom.js';

const STOPS = {
  'max-iterations': 'at the iteration limit',
  diverged: 'it diverged',
  envelope: 'converged',
  objective: 'converged',
};
const [before, after, slider] = ['#before', '#after', '#slider'].map($);

export async function showJob(signal, id) {
  const path = `restorations/${id}`;
  for (const image of [before, after]) showImage(image, null);
  $('#divider').hidden = true;
  describe({ image: '', status: 'loading', warnings: [], trace: [] });
  $('#cancel').onclick = action(() => request(`${path}/cancel`, { method: 'POST' }));
  $('#download').onclick = action(() => download(`${path}/result`));

  let job = await json(path, { signal });
  describe(job);
  blob(`${path}/input?format=png&preview=true`, { signal }).then(input => showImage(before, input), showProblem);
  job = await follow(
    `${path}/events`,
    ({ status, from, trace }) => {
      const whole = trace.length > 0 ? job.trace.slice(0, from).concat(trace) : job.trace;
      describe(
        (job = {
          ...job,
          status,
          trace: whole,
          iterations: whole.length,
          seconds: whole.at(-1)?.seconds,
          psnr: whole.at(-1)?.psnr,
        }),
      );
    },
    signal,
  );
  describe(job);
  if (job.status === 'completed') {
    showImage(after, await blob(`${path}/result?format=png&preview=true`, { signal }));
    $('#divider').hidden = false;
  }
}

function describe(job) {
  $('#job-name').textContent = job.image;
  showStatus($('#job-status'), job.status, job.status === 'queued' ? job.waitingFor : STOPS[job.stopReason]);
  $('#job-notes').replaceChildren(...[job.error, ...job.warnings].filter(Boolean).map(note => element('li', {}, note)));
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

before.addEventListener('load', () =>
  $('#compare').style.setProperty('--aspect', before.naturalWidth / before.naturalHeight),
);
slider.addEventListener('input', () => $('#compare').style.setProperty('--split', `${slider.value}%`));
