import { json, session } from './api.js';
import { $, action, showProblem } from './dom.js';
import { showJob } from './job.js';
import { showJobs, showReport } from './jobs.js';
import { showRestore } from './restore.js';
import { showUsage } from './usage.js';

/** Each view takes a signal that ends it, and the id from the address. */
const views = new Map([
  ['restore', showRestore],
  ['job', showJob],
  ['jobs', showJobs],
  ['report', showReport],
  ['usage', showUsage],
]);
let current = new AbortController();

function viewNamed(asked) {
  if (!session.key) return 'sign-in';
  return views.has(asked) ? asked : 'restore';
}

function route() {
  current.abort();
  current = new AbortController();
  const [asked, id = ''] = location.hash.slice(1).split('/');
  const name = viewNamed(asked);
  for (const section of document.querySelectorAll('section')) {
    section.hidden = section.id !== name;
  }
  for (const link of document.querySelectorAll('nav a')) {
    link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
  }
  $('nav').hidden = !session.key;
  $('#sign-out').hidden = !session.key;
  $(session.key ? `#${name} h1` : '#key').focus({ preventScroll: true });
  return views.get(name)?.(current.signal, encodeURIComponent(id));
}

$('#sign-in form').addEventListener(
  'submit',
  action(async () => {
    const key = $('#key').value.trim();
    if (!/^[!-~]+$/.test(key)) throw new Error('That is not a key. Paste the line that starts with pnp_.');
    session.key = key;
    await json('usage');
    $('#key').value = '';
    await route();
  }),
);

// Reloading drops every picture and name that the page holds.
$('#sign-out').addEventListener('click', () => {
  session.key = null;
  history.replaceState(null, '', location.pathname);
  location.reload();
});

addEventListener('key-refused', () => {
  session.key = null;
  route();
});
addEventListener('hashchange', action(route));
route()?.catch(showProblem);
