// Says what came of a change: above all, whether the signs confirmed it.
import {call, Refusal} from './api.js';
import {byId, make, toneOf} from './dom.js';
import {pollNow, site} from './site.js';
import {t} from './words.js';

/** @typedef {import('./types.js').Result} Result */

const MOST_NAMED = 4;
/** The newest change is the one that is reported. */
let changes = 0;

/**
 * The daemon's messages are in English, so the cause goes first in the page's language.
 * @param {unknown} error
 */
export function explain(error) {
  if (!(error instanceof Refusal)) return String(error);
  /** @type {Record<string, string>} */
  const causes = {
    does_not_fit: t('It does not fit'),
    bad_character: t('The sign lacks a character'),
    bad_image: t('The image cannot be used'),
    too_large: t('It is too large'),
    unsupported: t('The sign cannot do that'),
    forbidden: t('Not allowed'),
    too_many_tries: t('Wait a moment'),
  };
  return error.reason === 'no_answer' ? error.message : `${causes[error.reason] ?? t('Refused')}: ${error.message}`;
}

/** @param {{name: string, delivery?: string, problem?: ?string}} display As a result lists it. */
function fateOf({name, delivery, problem}) {
  if (problem) return 'failed';
  return site.displays.get(name)?.power === false ? 'off' : delivery ?? 'asked';
}

/** @param {Result} result */
function lines({displays, warning}) {
  /** @type {Record<string, string>} */
  const verdicts = {
    failed: t('Not delivered'),
    overridden: t('Kept, but something with a higher priority shows'),
    off: t('Kept, but the sign is switched off'),
    superseded: t('Replaced by a newer change'),
    pending: t('Still on its way'),
    sent: t('Sent; this kind of sign cannot confirm'),
    confirmed: t('Confirmed by the sign'),
    asked: t('Asked to show its address'),
  };
  const all = Object.keys(verdicts).flatMap((delivery) => {
    const those = (displays ?? []).filter((one) => fateOf(one) === delivery);
    const names = those.slice(0, MOST_NAMED).map(({name, problem}) => (problem ? `${name} (${problem})` : name));
    if (those.length > MOST_NAMED) names.push(t('and {0} more', those.length - MOST_NAMED));
    return those.length ? [make('p', toneOf(delivery), `${verdicts[delivery]}: ${names.join(', ')}`)] : [];
  });
  if (warning) all.push(make('p', 'warn', warning));
  return all.length ? all : [make('p', 'good', t('Done'))];
}

/** @param {string} id */
export function clearOutcome(id) {
  changes++;
  byId(id).replaceChildren();
}

/**
 * Makes a change, and reports on it in the element with that id.
 * @param {string} id
 * @param {string} method
 * @param {object} params
 */
export async function act(id, method, params) {
  const change = ++changes;
  byId(id).replaceChildren(make('p', 'quiet', t('Sending…')));
  const report = await call(method, params).then(lines, (error) => [make('p', 'bad', explain(error))]);
  if (change === changes) byId(id).replaceChildren(...report);
  pollNow();
}
