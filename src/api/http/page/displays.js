// A card for each display. Only those in view are fetched and drawn, which keeps a large site quick.
import {load} from './api.js';
import {openDisplays} from './display-dialog.js';
import {button, byId, make, rebuild, title} from './dom.js';
import {draw, frameAt} from './draw.js';
import {trouble} from './lists.js';
import {onNews, site} from './site.js';
import {duration, t, word} from './words.js';

/**
 * @typedef {import('./draw.js').Frame} Frame
 * @typedef {import('./types.js').Display} Display
 * @typedef {{element: HTMLElement, body: HTMLElement, canvas: HTMLCanvasElement, display: Display, filmLook: ?string,
 *     film: Frame[], drawn: ?Frame}} Card
 */

const ZONE_PRIORITY = 10;
/** @type {Map<string, Card>} */
const cards = new Map();
/** @type {Set<Card>} */
const inView = new Set();

/**
 * Who wants what of a display, with the winner first.
 * @param {Display} display
 */
function reasons(display) {
  const lines = display.claims.map(({priority, text, owner, ends}) => ({
    priority,
    line: t('“{0}” from {1}, priority {2}', text, owner, priority) + (ends === null ? '' : t(', {0} left', duration(ends - site.now))),
  }));
  if (display.zones.length) lines.push({priority: ZONE_PRIORITY, line: t('follows {0}', display.zones.join(', '))});
  if (display.message) lines.push({priority: display.priority, line: t('the message {0}', display.message)});
  lines.sort((a, b) => b.priority - a.priority);
  if (display.priority > 100) lines.unshift({priority: 0, line: t('showing its address')});
  if (display.source === 'forwarded') lines.unshift({priority: 0, line: t('taken over by a forwarded write')});
  if (!display.power) lines.unshift({priority: 0, line: t('switched off')});
  return lines.length ? lines.map(({line}, rank) => (rank ? t('then {0}', line) : line)) : [t('no claims')];
}

/**
 * What happens when its clients or the gateway go away.
 * @param {Display} display
 */
function precautions({look, on_stop, stop_text, claim_ttl}) {
  const atStop = {withdraw: t('withdraws at a stop'), keep: t('keeps its content at a stop')}[on_stop] ?? t('shows “{0}” at a stop', stop_text);
  return look === null ? [] : [atStop + (claim_ttl === null ? '' : ` · ${t('claims last {0} s', claim_ttl)}`)];
}

/** @param {Card} card */
function fillCard({element, body, canvas, display}) {
  const unsure = display.text === null || display.source === 'forwarded';
  const details = [t('source: {0}', word(display.source)), ...reasons(display), ...precautions(display),
    t('{0} at {1}/{2}', display.driver, display.bus, display.address)];
  element.className = `card${display.wide ? ' wide' : ''}${trouble(display) ? ' trouble' : ''}${unsure ? ' unsure' : ''}`;
  canvas.hidden = display.look === null;
  body.replaceChildren(
      title(display.name, display.answers ? display.health : 'one-way'), canvas,
      make('p', 'shows', display.text === null ? t('Left as it is') : `${display.text} · ${word(display.delivery)}`),
      make('p', 'problem', trouble(display) ?? ''),
      make('p', 'detail', details.join('\n')));
}

/** @param {Card} card */
async function fetchFilm(card) {
  const {look, name} = card.display;
  if (look === null || card.filmLook === look) return;
  card.filmLook = look;
  try {
    const film = await load(`film.json?display=${encodeURIComponent(name)}`);
    if (card.filmLook === look) card.film = film;
  } catch {
    card.filmLook = null;
  }
}

const watcher = new IntersectionObserver((entries) => {
  for (const {target, isIntersecting} of entries) {
    const card = cards.get(target.getAttribute('data-name') ?? '');
    if (card?.element !== target) continue;
    if (isIntersecting) {
      inView.add(card);
      fetchFilm(card);
    } else {
      inView.delete(card);
    }
  }
}, {rootMargin: '200px'});

/** @param {Display} display */
function newCard(display) {
  const {name, look} = display;
  const body = make('div', '');
  const element = make('li', '', body);
  if (look !== null) element.append(make('p', 'control', button(t('Control'), name, () => openDisplays({display: name}))));
  element.setAttribute('data-name', name);
  watcher.observe(element);
  cards.set(name, {element, body, canvas: document.createElement('canvas'), display, filmLook: null, film: [], drawn: null});
  return element;
}

function filterCards() {
  const wanted = byId('filter').value.trim().toLowerCase();
  const onlyProblems = byId('only-problems').checked;
  let shown = 0;
  for (const {element, display} of cards.values()) {
    const matches = [display.name, display.bus, ...display.zones, ...display.groups].some((name) => name.toLowerCase().includes(wanted));
    const hidden = !matches || (onlyProblems && !trouble(display));
    if (element.hidden !== hidden) element.hidden = hidden;
    shown += hidden ? 0 : 1;
  }
  byId('no-displays').hidden = shown > 0;
}

onNews(({whole, displays}) => {
  if (whole) {
    rebuild('displays', displays.map(({name, driver}) => [name, driver]), () => {
      watcher.disconnect();
      cards.clear();
      inView.clear();
      return displays.map(newCard);
    });
  }
  for (const display of displays) {
    const card = /** @type {Card} */ (cards.get(display.name));
    card.display = display;
    fillCard(card);
  }
  for (const card of inView) {
    if (card.display.claims.some(({ends}) => ends !== null)) fillCard(card);
    fetchFilm(card);
  }
  if (whole || displays.length) filterCards();
});

byId('filter').addEventListener('input', filterCards);
byId('only-problems').addEventListener('change', filterCards);
setInterval(() => {
  for (const card of inView) {
    const frame = card.film.length ? frameAt(card.film, performance.now()) : null;
    if (frame && frame !== card.drawn) draw(card.canvas, frame);
    card.drawn = frame;
  }
}, 50);
