// The controls of one display or a group: a message, its claims, brightness and identify.
import {call} from './api.js';
import {button, byId, dialog, make, onSubmit, rebuild, say} from './dom.js';
import {offer, startMessage} from './message.js';
import {act, clearOutcome} from './outcome.js';
import {onNews, site} from './site.js';
import {t} from './words.js';

/** @type {import('./types.js').Target} */
let target = {display: ''};

/**
 * @param {string} method
 * @param {object} params
 */
const change = (method, params) => act('display-outcome', method, {...target, ...params});

const members = () => [...site.displays.values()].filter(({name, groups}) => ('group' in target ? groups.includes(target.group) : name === target.display));

/** @param {import('./types.js').Claim} claim */
function claimItem({priority, text, owner}) {
  const line = t('“{0}” from {1}, priority {2}', text, owner, priority);
  return make('li', 'row', make('span', 'grow', line), button(t('Release'), line, () => {
    byId('claims-title').focus(); // this button is about to go
    change('display.release', {priority, wait: true});
  }));
}

function showClaims() {
  const all = members();
  if (all.length === 0) return dialog('display-dialog').close();
  // A release goes by priority, so a group lists each once.
  const claims = [...new Map(all.flatMap((one) => one.claims).map((claim) => [claim.priority, claim])).values()].sort((a, b) => b.priority - a.priority);
  rebuild('claims', claims.map(({priority, text, owner}) => [priority, text, owner]),
      () => (claims.length ? claims.map(claimItem) : [make('li', 'detail', t('no claims'))]));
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
  showClaims();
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
  if (dialog('display-dialog').open) showClaims();
});
