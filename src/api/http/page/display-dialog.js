// The controls of one display or a group: a message, its claims, brightness and identify.
import {call} from './api.js';
import {button, byId, dialog, make, onSubmit, rebuild, say} from './dom.js';
import {offer, startMessage} from './message.js';
import {act, clearOutcome} from './outcome.js';
import {showSigns} from './signs.js';
import {onNews, site} from './site.js';
import {t} from './words.js';

const MOST_SIGNS = 4;
/** @type {import('./types.js').Target} */
let target = {display: ''};

/**
 * @param {string} method
 * @param {object} params
 */
const change = (method, params) => act('display-outcome', method, {...target, ...params});

const members = () => [...site.displays.values()].filter(({name, groups}) => ('group' in target ? groups.includes(target.group) : name === target.display));

/**
 * A release goes by priority, so it ends every claim of the group's at that one.
 * @param {import('./types.js').Claim[]} claims All at one priority.
 */
function describeClaims(claims) {
  const [{priority, text, owner}] = claims;
  if (claims.every((claim) => claim.text === text && claim.owner === owner)) return t('“{0}” from {1}, priority {2}', text, owner, priority);
  return t('{0} different claims from {1}, priority {2}', claims.length, [...new Set(claims.map((claim) => claim.owner))].join(', '), priority);
}

/** @param {{priority: number, line: string}} claim */
const claimItem = ({priority, line}) => make('li', 'row', make('span', 'grow', line), button(t('Release'), line, () => {
  byId('claims-title').focus(); // this button is about to go
  change('display.release', {priority, wait: true});
}));

function showState() {
  const all = members();
  if (all.length === 0) return dialog('display-dialog').close();
  showSigns('display-signs', all, MOST_SIGNS);
  const claims = all.flatMap((one) => one.claims);
  const rows = [...new Set(claims.map(({priority}) => priority))].sort((a, b) => b - a)
      .map((priority) => ({priority, line: describeClaims(claims.filter((claim) => claim.priority === priority))}));
  rebuild('claims', rows, () => (rows.length ? rows.map(claimItem) : [make('li', 'detail', t('no claims'))]));
  // A display's claim_ttl would end such a message unannounced.
  byId('for-ever').disabled = all.some((one) => one.claim_ttl !== null);
}

/** @param {?import('./types.js').Capabilities} capabilities Null if they aren't known. */
function offerControls(capabilities) {
  offer(capabilities);
  byId('brightness-form').hidden = capabilities?.brightness === false;
  byId('automatic').hidden = capabilities?.auto_brightness === false;
}

const showBrightness = () => say('percent', `${byId('brightness').value}%`);

/** @param {import('./types.js').Target} chosen */
export async function openDisplays(chosen) {
  target = chosen;
  const [first] = members();
  say('display-name', 'group' in chosen ? t('Group {0}', chosen.group) : chosen.display);
  byId('brightness').value = String(typeof first.brightness === 'number' ? first.brightness : 100);
  showBrightness();
  startMessage(chosen);
  offerControls(null);
  clearOutcome('display-outcome');
  showState();
  dialog('display-dialog').showModal();
  const display = 'display' in chosen ? await call('display.get', chosen).catch(() => null) : null;
  if (display && target === chosen) offerControls(display.capabilities);
}

onSubmit('brightness-form', () => change('display.set', {brightness: byId('brightness').valueAsNumber, wait: true}));
onSubmit('group-form', () => openDisplays({group: byId('group').value}));
byId('brightness').addEventListener('input', showBrightness);
byId('automatic').addEventListener('click', () => change('display.set', {brightness: 'auto', wait: true}));
byId('identify').addEventListener('click', () => change('display.identify', {}));
onNews(({whole, displays}) => {
  if (whole) {
    const groups = [...new Set(displays.flatMap((display) => display.groups))].sort();
    rebuild('group', groups, () => groups.map((group) => new Option(group, group)));
    byId('group-form').hidden = groups.length === 0;
  }
  if (dialog('display-dialog').open) showState();
});
