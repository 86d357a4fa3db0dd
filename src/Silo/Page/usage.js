import { json, pause } from './api.js';
import { $, bytes, count, duration, element, showFacts, showProblem } from './dom.js';

const meter = (name, used, limit, show) =>
  element(
    'div',
    { className: 'card' },
    element('span', { className: 'soft' }, name),
    element('strong', {}, show(used)),
    ...(limit
      ? [
          element('progress', { value: used / limit, ariaLabel: name }),
          element('span', { className: 'soft small' }, `of ${show(limit)}`),
        ]
      : []),
  );

export async function showUsage(signal) {
  for (; ; await pause(2, signal)) await json('usage', { signal }).then(describe, showProblem);
}

function describe({ tenant, deviceSeconds, runningJobs, queuedJobs, storedBytes, quotas }) {
  $('#tenant').textContent = tenant;
  $('#meters').replaceChildren(
    meter('Device time', deviceSeconds, null, duration),
    meter('Running jobs', runningJobs, quotas.runningJobs, count),
    meter('Queued jobs', queuedJobs, quotas.queuedJobs, count),
    meter('Stored', storedBytes, quotas.storedBytes, bytes),
  );
  showFacts($('#quotas'), {
    Weight: String(quotas.weight),
    'Requests a second': count(quotas.requestsPerSecond),
    'Pixels an image': count(quotas.pixels),
    'Iterations a job': count(quotas.iterations),
    'Results are kept': duration(quotas.retentionSeconds),
  });
}
