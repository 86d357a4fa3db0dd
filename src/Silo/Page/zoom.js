import { $ } from './dom.js';

const KEY_STEP = 40;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const frame = $('#compare');
const button = $('#zoom');

/** The picture's size in its own pixels, and how far it is moved from the frame's centre. */
const view = { width: 1, height: 1, x: 0, y: 0 };
let pointer = null;

const isZoomed = () => frame.classList.contains('zoomed');

export function setPictureSize(width, height) {
  Object.assign(view, { width, height });
  frame.style.setProperty('--aspect', width / height);
  frame.style.setProperty('--width', `${width}px`);
  frame.style.setProperty('--height', `${height}px`);
  button.hidden = false;
  pan(0, 0);
}

export function resetZoom() {
  Object.assign(view, { x: 0, y: 0 });
  button.hidden = true;
  setZoomed(false);
}

function setZoomed(zoomed) {
  frame.classList.toggle('zoomed', zoomed);
  frame.tabIndex = zoomed ? 0 : -1;
  button.textContent = zoomed ? 'Fit' : 'Zoom to 100%';
  $('#pan-hint').hidden = !zoomed;
  pan(0, 0);
}

/** No further than where the picture's edge meets the frame's. */
function limited(offset, picture, room) {
  const most = Math.max(0, (picture - room) / 2);
  return Math.min(most, Math.max(-most, offset));
}

function pan(right, down) {
  view.x = limited(view.x + right, view.width, frame.clientWidth);
  view.y = limited(view.y + down, view.height, frame.clientHeight);
  // Whole pixels, so that the browser does not resample.
  frame.style.setProperty('--left', `${Math.round((frame.clientWidth - view.width) / 2 + view.x)}px`);
  frame.style.setProperty('--top', `${Math.round((frame.clientHeight - view.height) / 2 + view.y)}px`);
}

button.addEventListener('click', () => setZoomed(!isZoomed()));
new ResizeObserver(() => pan(0, 0)).observe(frame);

frame.addEventListener('pointerdown', event => {
  if (!isZoomed() || event.target === $('#slider')) return;
  pointer = event;
  frame.setPointerCapture(event.pointerId);
});
frame.addEventListener('pointermove', event => {
  if (pointer?.pointerId !== event.pointerId) return;
  pan(event.clientX - pointer.clientX, event.clientY - pointer.clientY);
  pointer = event;
});
frame.addEventListener('lostpointercapture', () => {
  pointer = null;
});
frame.addEventListener('keydown', event => {
  if (!isZoomed() || event.target !== frame || !(event.key in ARROWS)) return;
  event.preventDefault();
  const [right, down] = ARROWS[event.key];
  pan(right * KEY_STEP, down * KEY_STEP);
});
