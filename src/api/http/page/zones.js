// A card for each zone.
import {button, byId, make, meter, rebuild, title, toneOf} from './dom.js';
import {trouble} from './lists.js';
import {onNews, site} from './site.js';
import {t} from './words.js';
import {openZone} from './zone-dialog.js';

/** @typedef {import('./types.js').Zone} Zone */

/** @type {Map<string, HTMLElement>} */
const cards = new Map();

/** @param {Zone} zone */
function newCard({name}) {
  const card = make('li', '', make('div', ''), make('p', 'control', button(t('Change'), name, () => openZone(name))));
  card.setAttribute('data-zone', name);
  cards.set(name, card);
  return card;
}

/** @param {Zone} zone */
function fillCard(zone) {
  const {name, state, free, available, capacity, mode, stale, clamped} = zone;
  const card = /** @type {HTMLElement} */ (cards.get(name));
  card.className = stale || trouble(zone) ? 'card trouble' : 'card';
  card.firstElementChild?.replaceChildren(
      title(name, state),
      make('p', '', make('span', 'count', String(free ?? '–')), make('span', 'detail', t(' free of {0}', capacity))),
      meter(free === null ? 0 : 1 - free / capacity, toneOf(state)),
      make('p', 'detail', available === free ? '' : t('{0} after the reserve', available)),
      make('p', 'detail', mode === 'auto' ? '' : t('set by hand')),
      make('p', 'problem', trouble(zone) ?? (stale ? t('its count is too old') : (clamped ? t('its count was out of range') : ''))));
}

onNews(({whole, zones}) => {
  if (whole) {
    rebuild('zones', zones.map(({name}) => name), () => {
      cards.clear();
      return zones.map(newCard);
    });
  }
  zones.forEach(fillCard);
  byId('zones-section').hidden = site.zones.size === 0;
});
