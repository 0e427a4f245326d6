// In a dialog: what each of its signs should show now, and whether it does.
import {make, rebuild, toneOf} from './dom.js';
import {t, word} from './words.js';

/** @typedef {import('./types.js').Display} Display */

/**
 * Where there are more than `most`, those that aren't right come first.
 * @param {string} id
 * @param {Display[]} displays
 * @param {number} most
 * @param {string} [source] Any other counts as overriding it.
 */
export function showSigns(id, displays, most, source) {
  const rows = displays.map((display) => {
    const state = source && display.source !== source ? 'overridden' : display.delivery ?? 'none';
    const [tone, verdict] = display.problem ? ['bad', display.problem] : display.power ? [toneOf(state), word(state)] : ['warn', t('switched off')];
    return {sign: `${display.name}: ${display.text ?? t('Left as it is')}`, tone, verdict: display.text === null && tone === 'quiet' ? '' : verdict};
  });
  if (rows.length > most) rows.sort((a, b) => Number(a.tone === 'good') - Number(b.tone === 'good'));
  const listed = rows.slice(0, most);
  const rest = rows.length > most ? t('and {0} more', rows.length - most) : (rows.length ? '' : t('No sign follows it.'));
  rebuild(id, [listed, rest], () => [
    ...listed.map(({sign, tone, verdict}) => make('li', 'point', make('span', '', sign), make('span', tone, verdict))),
    make('li', 'detail', rest)]);
}
