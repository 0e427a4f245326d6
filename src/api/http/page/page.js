// Starts the page, and says when it has no contact with the daemon.
import './displays.js';
import {byId, say} from './dom.js';
import './lists.js';
import {resume, signOut} from './sign-in.js';
import {follow, onNews} from './site.js';
import {t, translatePage} from './words.js';
import './zones.js';

/** @type {?Date} */
let lastHeard = null;

/** @param {'good'|'lost'|'locked'} contact */
function showContact(contact) {
  if (contact === 'good') lastHeard = new Date();
  const since = lastHeard ? t('; this is how things were at {0}', lastHeard.toLocaleTimeString()) : '';
  // An open dialog covers the header, so each has a notice of its own.
  for (const id of ['lost', 'zone-lost', 'display-lost']) {
    say(id, contact === 'lost' ? t('Lost contact with the daemon{0}. Trying again…', since) : '');
    byId(id).hidden = contact !== 'lost';
  }
  document.body.classList.toggle('lost', contact === 'lost');
  document.body.classList.toggle('locked', contact === 'locked');
  if (contact === 'locked') {
    signOut();
    byId('account').hidden = false;
    byId('summary').className = 'quiet';
    say('summary', t('Sign in to see this gateway.'));
  }
}

translatePage();
document.querySelectorAll('dialog').forEach((one) => one.querySelector('.close')?.addEventListener('click', () => one.close()));
onNews((news) => {
  byId('account').hidden = !news.takes_tokens;
  if (news.takes_tokens) resume();
  else signOut();
});
follow(showContact);
