// Says how far a zone's count can be trusted.
import {make} from './dom.js';
import {chinese, t} from './words.js';

/** @typedef {import('./types.js').Zone} Zone */

/**
 * The daemon's advice names a method of the API, which an operator does not need to know.
 * @param {unknown} problem
 */
export const forOperator = (problem) => String(problem).replace(/ with zone\.set$/, ' by hand');

/** @param {Zone} zone */
function advice({sum, takes_counts: takesCounts}) {
  if (sum.length) return t('Check the zones that it adds up.');
  return takesCounts ? t('Count the free spaces, and set the count.') : t('Check its sensors.');
}

/**
 * Gives no lines for a good zone.
 * @param {Zone} zone
 */
export function qualityLines(zone) {
  if (!zone.problem) return [];
  const uncertain = zone.quality === 'uncertain';
  const lines = uncertain ? [make('p', 'uncertain-note', t('The count may be wrong'))] : [];
  // The problem says what to do, but only in English.
  if (chinese) lines.push(make('p', 'shows', advice(zone)));
  // A sum names its part, whose own card says the rest.
  const cause = zone.sum.length ? zone.problem.replace(/(" is \w+): .*/, '$1') : forOperator(zone.problem);
  return [...lines, make('p', uncertain ? 'detail' : 'problem', cause)];
}
