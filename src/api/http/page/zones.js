// A card for each zone.
import {button, byId, make, meter, rebuild, title, toneOf} from './dom.js';
import {refusalOf} from './lists.js';
import {qualityLines} from './quality.js';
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
  const {name, state, free, available, capacity, mode, quality} = zone;
  const card = /** @type {HTMLElement} */ (cards.get(name));
  card.className = 'card';
  card.classList.toggle('uncertain', quality === 'uncertain');
  card.classList.toggle('trouble', quality === 'bad' || zone.refusal !== null);
  card.firstElementChild?.replaceChildren(
      title(name, state),
      make('p', '', make('span', 'count', String(free ?? '–')), make('span', 'detail', t(' free of {0}', capacity))),
      meter(free === null ? 0 : 1 - free / capacity, toneOf(state)),
      make('p', 'detail', available === free ? '' : t('{0} after the reserve', available)),
      make('p', 'detail', mode === 'auto' ? '' : t('set by hand')),
      ...qualityLines(zone),
      make('p', 'problem', refusalOf(zone) ?? ''));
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
