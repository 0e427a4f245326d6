// Corrects a zone's count, or forces its mode, and shows what its signs make of it.
import {byId, dialog, onSubmit, rebuild, say} from './dom.js';
import {act, clearOutcome} from './outcome.js';
import {qualityLines} from './quality.js';
import {showSigns} from './signs.js';
import {onNews, site} from './site.js';
import {t, word} from './words.js';

const MODES = ['auto', 'full', 'closed'];
const MOST_SIGNS = 12;
let name = '';

/**
 * Whether it is the zone, or a sum that holds it.
 * @param {string} other
 * @returns {boolean}
 */
const holdsZone = (other) => other === name || (site.zones.get(other)?.sum.some(holdsZone) ?? false);

function show() {
  const zone = site.zones.get(name);
  if (!zone) return dialog('zone-dialog').close();
  say('zone-state', `${zone.free ?? '–'}${t(' free of {0}', zone.capacity)} · ${word(zone.state)}`);
  rebuild('zone-quality', [name, zone.quality, zone.problem], () => qualityLines(zone));
  for (const mode of MODES) byId(`mode-${mode}`).setAttribute('aria-pressed', String(zone.mode === mode));
  byId('count-form').hidden = !zone.takes_counts;
  byId('no-count').hidden = zone.takes_counts;
  byId('free').max = String(zone.capacity);
  showSigns('zone-signs', [...site.displays.values()].filter(({zones}) => zones.some(holdsZone)), MOST_SIGNS, 'zone');
}

/** @param {string} zone */
export function openZone(zone) {
  name = zone;
  say('zone-name', name);
  byId('free').value = String(site.zones.get(name)?.free ?? '');
  clearOutcome('zone-outcome');
  show();
  dialog('zone-dialog').showModal();
  byId('free').select();
}

onSubmit('count-form', () => act('zone-outcome', 'zone.set', {zone: name, free: byId('free').valueAsNumber}));
for (const mode of MODES) byId(`mode-${mode}`).addEventListener('click', () => act('zone-outcome', 'zone.set', {zone: name, mode}));
onNews(() => dialog('zone-dialog').open && show());
