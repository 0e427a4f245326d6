// Asks the daemon for its status every second. Its text goes into the page only as text.
import {draw, frameAt} from './draw.js';

/**
 * @typedef {import('./draw.js').Frame} Frame
 * @typedef {{priority: number, text: string, owner: string, ttl: ?number}} Claim
 * @typedef {{name: string, bus: string, address: number, driver: string, health: string, answers: boolean,
 *     problem: ?string, delivery: ?string, text: ?string, priority: number, claims: Claim[], zones: string[],
 *     power: boolean, wide: boolean, look: ?string, source: string, message: ?string, refusal: ?string, on_stop: string,
 *     stop_text: ?string, claim_ttl: ?number}} Display
 * @typedef {{name: string, free: ?number, available: ?number, capacity: number, state: string, mode: string, stale: boolean,
 *     clamped: boolean, problem: ?string, refusal: ?string}} Zone
 * @typedef {{name: string, state: string, problem: ?string, port: string, baud: number, format: string,
 *     counters: Record<string, number>}} Bus
 * @typedef {{name: string, bus: string, address: number, health: string, problem: ?string, missed_periods: number,
 *     more: number, points: {name: string, value: ?(number|number[])}[]}} Device
 * @typedef {Record<string, ?(string|number|boolean)>} SiteEvent
 * @typedef {{displays: Display[], zones: Zone[], devices: Device[], buses: Bus[], events: SiteEvent[], storage: {problem: ?string},
 *     clock_set: boolean}} Status
 * @typedef {{element: HTMLElement, canvas: HTMLCanvasElement, display: Display, said: string, inView: boolean,
 *     filmLook: ?string, film: Frame[], drawn: ?Frame}} Card
 */

const ZONE_PRIORITY = 10;
/** @type {Record<string, string>} */
const TONES = {
  online: 'good', up: 'good', available: 'good', open: 'good', 'almost-full': 'warn',
  offline: 'bad', down: 'bad', jammed: 'bad', full: 'bad', closed: 'bad',
};

/** @type {Map<string, Card>} */
const cards = new Map();
/** What each list was last built from. @type {Map<string, string>} */
const built = new Map();
/** @type {?Date} */
let lastHeard = null;

/** @param {string} id */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * @param {string} tag
 * @param {string} classes
 * @param {...(Node|string)} children
 */
function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  element.className = classes;
  element.append(...children);
  return element;
}

/**
 * @param {string} name
 * @param {string} state
 */
const title = (name, state) => make('div', 'title', make('h3', '', name), make('span', `tag ${TONES[state] ?? 'quiet'}`, state));

/**
 * @param {number} share
 * @param {string} tone
 */
function meter(share, tone) {
  const bar = make('div', '');
  bar.style.width = `${share * 100}%`;
  return make('div', `meter ${tone}`, bar);
}

/** @param {string} path */
async function load(path) {
  const request = new AbortController();
  setTimeout(() => request.abort(), 4000);
  const response = await fetch(path, {signal: request.signal});
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

/**
 * Who wants what of a display, with the winner first.
 * @param {Display} display
 */
function reasons(display) {
  const lines = display.claims.map(({priority, text, owner, ttl}) =>
    ({priority, line: `“${text}” from ${owner}, priority ${priority}${ttl === null ? '' : `, ${ttl} s left`}`}));
  if (display.zones.length) lines.push({priority: ZONE_PRIORITY, line: `follows ${display.zones.join(', ')}`});
  if (display.message) lines.push({priority: display.priority, line: `the message ${display.message}`});
  lines.sort((a, b) => b.priority - a.priority);
  if (display.priority > 100) lines.unshift({priority: 0, line: 'showing its address'});
  if (display.delivery === 'overridden') lines.unshift({priority: 0, line: 'taken over by a forwarded write'});
  if (!display.power) lines.unshift({priority: 0, line: 'switched off'});
  return lines.length ? lines.map(({line}, rank) => (rank ? 'then ' : '') + line).join('\n') : 'no claims';
}

/**
 * What happens when its clients or the gateway go away.
 * @param {Display} display
 */
function precautions({look, on_stop, stop_text, claim_ttl}) {
  if (look === null) return '';
  const atStop = {withdraw: 'withdraws', keep: 'keeps its content'}[on_stop] ?? `shows “${stop_text}”`;
  return `\n${atStop} at a stop${claim_ttl === null ? '' : ` · claims last ${claim_ttl} s`}`;
}

/** @param {Display|Zone} subject */
const trouble = ({problem, refusal}) => problem ?? (refusal && `A Modbus write was refused: ${refusal}`);

/** @param {Card} card */
function fillCard({element, canvas, display}) {
  const unsure = display.text === null || display.delivery === 'overridden';
  element.className = `card${display.wide ? ' wide' : ''}${trouble(display) ? ' trouble' : ''}${unsure ? ' unsure' : ''}`;
  canvas.hidden = display.look === null;
  element.replaceChildren(
      title(display.name, display.answers ? display.health : 'one-way'), canvas,
      make('p', 'shows', display.text === null ? 'Left as it is' : `${display.text} · ${display.delivery}`),
      make('p', 'problem', trouble(display) ?? ''),
      make('p', 'detail', `source: ${display.source}\n${reasons(display)}${precautions(display)}\n${display.driver} at ${display.bus}/${display.address}`));
}

/**
 * Only displays in view are fetched and drawn, which keeps a large site quick.
 * @param {Card} card
 */
async function fetchFilm(card) {
  const {look, name} = card.display;
  if (!card.inView || look === null || card.filmLook === look) return;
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
    if (!card) continue;
    card.inView = isIntersecting;
    fetchFilm(card);
  }
}, {rootMargin: '200px'});

/** @param {Display} display */
function newCard(display) {
  const element = make('li', '');
  element.setAttribute('data-name', display.name);
  watcher.observe(element);
  cards.set(display.name, {element, canvas: document.createElement('canvas'), display, said: '', inView: false, filmLook: null, film: [], drawn: null});
  return element;
}

/**
 * Builds a list anew, unless `key` is as it was.
 * @param {string} id
 * @param {unknown} key
 * @param {() => HTMLElement[]} items
 */
function rebuild(id, key, items) {
  if (built.get(id) === JSON.stringify(key)) return;
  built.set(id, JSON.stringify(key));
  byId(id).replaceChildren(...items());
}

/** @param {Display[]} displays */
function showDisplays(displays) {
  rebuild('displays', displays.map(({name}) => name), () => {
    watcher.disconnect();
    cards.clear();
    return displays.map(newCard);
  });
  for (const display of displays) {
    const card = /** @type {Card} */ (cards.get(display.name));
    const said = JSON.stringify(display);
    card.display = display;
    if (card.said !== said) fillCard(card);
    card.said = said;
    fetchFilm(card);
  }
  filterDisplays();
}

function filterDisplays() {
  const word = byId('filter').value.trim().toLowerCase();
  for (const {element, display} of cards.values()) {
    const matches = [display.name, display.bus, ...display.zones].some((name) => name.toLowerCase().includes(word));
    element.hidden = !matches || (byId('only-problems').checked && !trouble(display));
  }
  byId('no-displays').hidden = [...cards.values()].some(({element}) => !element.hidden);
}

/** @param {Zone} zone */
function zoneItem(zone) {
  const {name, state, free, available, capacity, mode, stale, clamped} = zone;
  return make('li', stale || trouble(zone) ? 'card trouble' : 'card',
      title(name, state),
      make('p', '', make('span', 'count', String(free ?? '–')), make('span', 'detail', ` free of ${capacity}`)),
      meter(free === null ? 0 : 1 - free / capacity, TONES[state] ?? 'quiet'),
      make('p', 'detail', available === free ? '' : `${available} after the reserve`),
      make('p', 'detail', mode === 'auto' ? '' : 'set by hand'),
      make('p', 'problem', trouble(zone) ?? (stale ? 'its count is too old' : (clamped ? 'its count was out of range' : ''))));
}

/** @param {Device} device */
const deviceItem = ({name, bus, address, health, problem, missed_periods: missed, more, points}) => make('li', problem ? 'card trouble' : 'card',
    title(name, health),
    ...points.map((point) => make('p', 'point', make('span', 'quiet', point.name), point.value === null ? '–' : [point.value].flat().join(' '))),
    make('p', 'problem', problem ?? ''),
    make('p', 'detail', `${more ? `and ${more} more points\n` : ''}at ${bus}/${address}${missed ? ` · ${missed} missed periods` : ''}`));

/** @param {Bus} bus */
const busItem = ({name, state, problem, port, baud, format, counters}) => make('li', problem ? 'card trouble' : 'card',
    title(name, state),
    meter(counters.load, counters.load > 0.85 ? 'warn' : 'good'),
    make('p', 'detail', `${Math.round(counters.load * 100)}% load · ${counters.timeouts} timeouts · ${counters.crc_errors} CRC errors · ${counters.bad_replies} bad replies\n${baud} ${format} on ${port}`),
    make('p', 'problem', problem ?? ''));

/** @param {SiteEvent} event */
function eventItem(event) {
  /** @type {Record<string, string>} */
  const sentences = {
    content: `${event.display} shows ${event.content ? `“${event.content}”` : 'new content'} at priority ${event.priority}`,
    delivery: `${event.display} did not get its content`,
    health: `${event.display} is ${event.health}`,
    status: `${event.display}${event.source === 'off' ? ' is switched off' : ''}`,
    fault: `${event.display}: ${event.fault ?? 'no more faults'}`,
    zone: `Zone ${event.zone} is ${event.state}${event.clamped ? ', with a count out of range' : ''}`,
    device: `${event.device} is ${event.health}`,
    bus: `Bus ${event.bus} is ${event.state}`,
    storage: `Saving the state is ${event.state}`,
    reload: 'The config was reloaded',
  };
  const time = new Date(String(event.time));
  const today = time.toDateString() === new Date().toDateString();
  return make('li', '', make('time', '', today ? time.toLocaleTimeString() : time.toLocaleString()),
      (sentences[String(event.type)] ?? String(event.type)) + (event.problem ? `: ${event.problem}` : ''));
}

/** @param {Status} status */
function showSummary({displays, zones, devices, buses, storage, clock_set: clockSet}) {
  /** @type {[number, string, string][]} */
  const counts = [
    [buses.filter(({problem}) => problem).length, 'bus has a problem', 'buses have problems'],
    [displays.filter(trouble).length, 'display has a problem', 'displays have problems'],
    [devices.filter(({problem}) => problem).length, 'device has a problem', 'devices have problems'],
    [zones.filter(({state}) => state === 'unknown').length, 'zone is unknown', 'zones are unknown'],
    [zones.filter(trouble).length, 'zone has a problem', 'zones have problems'],
  ];
  const troubles = counts.filter(([count]) => count).map(([count, one, many]) => `${count} ${count === 1 ? one : many}`);
  if (storage.problem) troubles.push(storage.problem);
  if (!clockSet) troubles.push('The clock is not synchronised');
  const summary = byId('summary');
  const text = troubles.join(' · ') || 'All is well';
  if (summary.textContent !== text) summary.textContent = text;
  summary.className = troubles.length ? 'bad' : 'good';
}

async function refresh() {
  let lost = false;
  try {
    const status = /** @type {Status} */ (await load('status.json'));
    lastHeard = new Date();
    showSummary(status);
    showDisplays(status.displays);
    byId('zones-section').hidden = status.zones.length === 0;
    rebuild('zones', status.zones.map((zone) => ({...zone, age: 0})), () => status.zones.map(zoneItem));
    byId('devices-section').hidden = status.devices.length === 0;
    rebuild('devices', status.devices, () => status.devices.map(deviceItem));
    rebuild('buses', status.buses, () => status.buses.map(busItem));
    rebuild('events', status.events, () => status.events.map(eventItem));
  } catch {
    lost = true;
  }
  byId('lost').textContent = lost ? `Lost contact with the daemon${lastHeard ? `; this is how things were at ${lastHeard.toLocaleTimeString()}` : ''}. Trying again…` : '';
  byId('lost').hidden = !lost;
  document.body.classList.toggle('lost', lost);
  setTimeout(refresh, 1000);
}

function animate() {
  for (const card of cards.values()) {
    const frame = card.inView && card.film.length ? frameAt(card.film, performance.now()) : card.drawn;
    if (frame && frame !== card.drawn) draw(card.canvas, frame);
    card.drawn = frame;
  }
}

byId('filter').addEventListener('input', filterDisplays);
byId('only-problems').addEventListener('change', filterDisplays);
setInterval(animate, 50);
refresh();
