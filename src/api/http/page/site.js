// The page's copy of the site, which it brings up to date every second.
import {lacksToken, load} from './api.js';

/** @typedef {import('./types.js').Status} Status */

export const site = {
  /** @type {Map<string, import('./types.js').Display>} */
  displays: new Map(),
  /** @type {Map<string, import('./types.js').Zone>} */
  zones: new Map(),
  /** @type {Map<string, import('./types.js').Device>} */
  devices: new Map(),
  /** On the daemon's clock, by which claims end. */
  now: 0,
};

/** @type {((news: Status) => void)[]} */
const listeners = [];
let revision = '';
/** Ends the wait for the next poll. */
let wake = () => {};

/** @param {(news: Status) => void} listener */
export const onNews = (listener) => listeners.push(listener);

export const pollNow = () => wake();

/**
 * @template {{name: string}} Thing
 * @param {Map<string, Thing>} all
 * @param {Thing[]} changed
 * @param {boolean} whole
 */
function merge(all, changed, whole) {
  if (whole) all.clear();
  for (const thing of changed) all.set(thing.name, thing);
}

async function poll() {
  const news = /** @type {Status} */ (await load(`status.json?since=${revision}`));
  merge(site.displays, news.displays, news.whole);
  merge(site.zones, news.zones, news.whole);
  merge(site.devices, news.devices, news.whole);
  site.now = news.now;
  for (const listener of listeners) listener(news);
  revision = news.revision;
}

/** @param {(contact: 'good'|'lost'|'locked') => void} report */
export async function follow(report) {
  for (;;) {
    await poll().then(() => report('good'), (error) => report(lacksToken(error) ? 'locked' : 'lost'));
    await new Promise((resolve) => {
      wake = () => resolve(null);
      setTimeout(resolve, document.hidden ? 10000 : 1000);
    });
  }
}

document.addEventListener('visibilitychange', pollNow);
