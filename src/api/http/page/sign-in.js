// Signing in. The controls show only while the token may write; the daemon checks each call anyway.
import {call, keepToken, keptToken, lacksToken} from './api.js';
import {byId, dialog, onSubmit, say} from './dom.js';
import {explain} from './outcome.js';
import {pollNow} from './site.js';
import {t} from './words.js';

/** @param {string} role Empty while nobody is signed in. */
function showRole(role) {
  document.body.classList.toggle('may-write', role === 'write' || role === 'admin');
  say('role', role === 'read' ? t('This token may only read') : '');
  byId('sign-in').hidden = role !== '';
  byId('sign-out').hidden = role === '';
}

/** @param {number} limit The highest priority that the token may claim. */
function limitPriority(limit) {
  const field = byId('priority');
  field.max = String(limit);
  field.valueAsNumber = Math.min(Number(field.defaultValue), limit);
}

/** @param {string} token */
async function signIn(token) {
  const {role, max_priority: limit} = await call('auth.login', {token}, token);
  limitPriority(limit);
  keepToken(token);
  showRole(role);
  pollNow();
}

export function signOut() {
  keepToken('');
  showRole('');
  for (const id of ['zone-dialog', 'display-dialog']) dialog(id).close();
}

let resuming = false;

/** Takes up the token that this tab had before the page was loaded again, unless that is done. */
export async function resume() {
  if (resuming || !keptToken() || byId('sign-in').hidden) return;
  resuming = true;
  await signIn(keptToken()).catch((error) => lacksToken(error) && signOut());
  resuming = false;
}

/** @param {string} why */
function ask(why) {
  say('sign-in-problem', why);
  byId('token').value = '';
  if (!dialog('sign-in-dialog').open) dialog('sign-in-dialog').showModal();
}

onSubmit('sign-in-form', async () => {
  say('sign-in-problem', '');
  try {
    await signIn(byId('token').value.trim());
    byId('token').value = '';
    dialog('sign-in-dialog').close();
    byId('sign-out').focus();
  } catch (error) {
    say('sign-in-problem', lacksToken(error) ? t('That token is not known.') : explain(error));
    byId('token').select();
  }
});

byId('sign-in').addEventListener('click', () => ask(''));
byId('sign-out').addEventListener('click', () => {
  signOut();
  byId('sign-in').focus();
});
addEventListener('token-refused', () => {
  signOut();
  ask(t('Your token no longer holds.'));
});
