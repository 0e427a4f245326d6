// Builds elements. Text goes into the page only as text.
import {word} from './words.js';

/** @type {Record<string, string>} */
const TONES = {
  online: 'good', up: 'good', available: 'good', open: 'good', confirmed: 'good', sent: 'good',
  'almost-full': 'warn', overridden: 'warn', superseded: 'warn', off: 'warn',
  offline: 'bad', down: 'bad', jammed: 'bad', full: 'bad', closed: 'bad', failed: 'bad',
};

/** @param {?string} state */
export const toneOf = (state) => TONES[state ?? ''] ?? 'quiet';

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {string} id */
export const dialog = (id) => /** @type {HTMLDialogElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} classes
 * @param {...(Node|string)} children
 */
export function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  element.className = classes;
  element.append(...children);
  return element;
}

/**
 * @param {string} label
 * @param {string} subject What it acts on, for a screen reader.
 * @param {() => void} action
 */
export function button(label, subject, action) {
  const element = make('button', '', label);
  element.setAttribute('type', 'button');
  element.setAttribute('aria-label', `${label} ${subject}`);
  element.addEventListener('click', action);
  return element;
}

/**
 * @param {string} name
 * @param {string} state
 */
export const title = (name, state) => make('div', 'title', make('h3', '', name), make('span', `tag ${toneOf(state)}`, word(state)));

/**
 * @param {number} share
 * @param {string} tone
 */
export function meter(share, tone) {
  const bar = make('div', '');
  bar.style.width = `${share * 100}%`;
  return make('div', `meter ${tone}`, bar);
}

/**
 * What each list was last built from.
 * @type {Map<string, string>}
 */
const built = new Map();

/**
 * Builds a list anew unless `key` is as it was, so that it keeps the focus and any selection.
 * @param {string} id
 * @param {unknown} key
 * @param {() => HTMLElement[]} items
 */
export function rebuild(id, key, items) {
  if (built.get(id) === JSON.stringify(key)) return;
  built.set(id, JSON.stringify(key));
  byId(id).replaceChildren(...items());
}

/**
 * A screen reader reads a live region out at each write, so only a change is written.
 * @param {string} id
 * @param {string} text
 */
export function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * @param {string} id Of a form.
 * @param {() => void} action
 */
export function onSubmit(id, action) {
  byId(id).addEventListener('submit', (event) => {
    event.preventDefault();
    action();
  });
}
