// The form for a message, with a preview that follows each change to it.
import {call, Refusal} from './api.js';
import {byId, onSubmit, say} from './dom.js';
import {act, explain} from './outcome.js';
import {t} from './words.js';

const MAX_IMAGE = 256 * 1024;
const TYPING_PAUSE = 250;
/** @type {import('./types.js').Target} */
let target = {display: ''};
/** In base64. */
let image = '';
/** A preview that comes for an older edit is dropped. */
let edits = 0;

/**
 * As signbusctl reads it: 12.50 keeps its decimals, and 007 is text.
 * @param {string} text
 */
function bodyOf(text) {
  const number = /^-?(?:0|[1-9]\d{0,8})(?:\.(\d{1,6}))?$/.exec(text.trim());
  return number ? {number: Number(text), decimals: number[1]?.length ?? 0} : {text};
}

/** Null while there is nothing to send. */
function content() {
  const text = byId('text').value.replace(/\n+$/, '');
  const effect = byId('effect').value;
  if (!image && !text) return null;
  return {
    ...(image ? {image, invert: byId('invert').checked} : bodyOf(text)),
    ...(effect && {effect}),
    ...(effect && byId('speed').value && {speed: byId('speed').valueAsNumber}),
    ...(byId('blink').checked && {blink: true}),
  };
}

/**
 * @param {?{png: string, approximate: boolean}} preview
 * @param {string} refusal
 */
function showPreview(preview, refusal = '') {
  byId('preview').hidden = !preview;
  if (preview) byId('preview').src = `data:image/png;base64,${preview.png}`;
  say('preview-note', preview?.approximate ? t('The sign’s own font and effects may differ.') : '');
  say('refusal', refusal);
  byId('send').disabled = refusal !== '' || content() === null;
}

/** @param {number} edit */
async function fetchPreview(edit) {
  const proposed = content();
  if (edit !== edits || !proposed) return;
  try {
    const preview = await call('display.preview', {...target, content: proposed, format: 'png'});
    if (edit === edits) showPreview(preview);
  } catch (error) {
    const unanswered = error instanceof Refusal && error.reason === 'no_answer';
    if (edit === edits) showPreview(null, unanswered ? '' : explain(error));
    if (unanswered) setTimeout(fetchPreview, 2000, edit);
  }
}

function edited() {
  byId('speed').disabled = !byId('effect').value;
  byId('text').disabled = image !== '';
  byId('image-options').hidden = image === '';
  byId('send').disabled = content() === null;
  if (content() === null) showPreview(null);
  setTimeout(fetchPreview, TYPING_PAUSE, ++edits);
}

function dropImage() {
  image = byId('image').value = '';
  edited();
}

async function takeImage() {
  const file = byId('image').files?.[0];
  if (!file) return dropImage();
  if (file.size > MAX_IMAGE) {
    dropImage();
    return say('refusal', t('The image is larger than {0} KiB.', MAX_IMAGE / 1024));
  }
  image = btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(''));
  edited();
}

/** @param {import('./types.js').Target} chosen */
export function startMessage(chosen) {
  target = chosen;
  /** @type {HTMLFormElement} */ (document.getElementById('message-form')).reset();
  dropImage();
}

/**
 * Offers only what the display can do.
 * @param {?import('./types.js').Capabilities} capabilities Null to offer all.
 */
export function offer(capabilities) {
  byId('image-row').hidden = capabilities?.content.includes('image') === false;
  byId('effect').querySelectorAll('option').forEach((option) => {
    option.disabled = option.value !== '' && capabilities !== null && !(option.value in capabilities.effects);
  });
}

for (const id of ['text', 'speed']) byId(id).addEventListener('input', edited);
for (const id of ['effect', 'blink', 'invert']) byId(id).addEventListener('change', edited);
byId('image').addEventListener('change', takeImage);
byId('drop-image').addEventListener('click', () => {
  dropImage();
  byId('text').focus();
});
onSubmit('message-form', () => {
  const ttl = Number(byId('ttl').value);
  act('display-outcome', 'display.show', {...target, content: content(), priority: byId('priority').valueAsNumber, wait: true, ...(ttl && {ttl})});
});
