import { $ } from './dom.js';

const [LEFT, RIGHT, TOP, BOTTOM] = [38, 312, 10, 148];
const MOST_LINES = 5;

function shape(tag, attributes, text = '') {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

/** Plots the PSNR where the truth is known, and otherwise how far each iteration moves the image, in decades. */
export function drawCurve(trace) {
  const isScored = Number.isFinite(trace[0]?.psnr);
  const points = trace
    .map((point, at) => [at + 1, isScored ? point.psnr : Math.log10(point.residual)])
    .filter(([, value]) => Number.isFinite(value));
  const values = points.length > 0 ? points.map(([, value]) => value) : [-8, -2];
  const [least, most] = [Math.min, Math.max].map(pick => values.reduce((a, b) => pick(a, b)));
  const step = Math.max(1, Math.ceil((most - least) / (MOST_LINES - 1)));
  const low = Math.floor(least / step) * step;
  const high = Math.max(low + step, Math.ceil(most / step) * step);
  const last = Math.max(10, Math.ceil(trace.length / 10) * 10);
  const x = iteration => LEFT + ((RIGHT - LEFT) * iteration) / last;
  const y = value => BOTTOM - ((BOTTOM - TOP) * (value - low)) / (high - low);

  const parts = [];
  for (let value = low; value <= high; value += step) {
    parts.push(
      shape('line', { x1: LEFT, x2: RIGHT, y1: y(value), y2: y(value) }),
      shape('text', { x: LEFT - 5, y: y(value) + 4, 'text-anchor': 'end' }, isScored ? value : `1e${value}`),
    );
  }
  parts.push(
    ...[
      [0, 'start'],
      [last / 2, 'middle'],
      [last, 'end'],
    ].map(([at, anchor]) => shape('text', { x: x(at), y: BOTTOM + 16, 'text-anchor': anchor }, at)),
    shape('polyline', { points: points.map(([at, value]) => `${x(at)},${y(value)}`).join(' ') }),
    ...points.slice(-1).map(([at, value]) => shape('circle', { cx: x(at), cy: y(value), r: 3.5 })),
  );
  $('#curve').replaceChildren(...parts);
  $('#curve-name').textContent = `${isScored ? 'PSNR in dB' : 'Relative squared change'}, by iteration`;
}
