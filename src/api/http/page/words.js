// The page speaks English or Chinese, whichever the browser lists first.
import {PHRASES, WORDS} from './chinese.js';

export const chinese = navigator.languages.find((tag) => /^(en|zh)\b/i.test(tag))?.toLowerCase().startsWith('zh') ?? false;

/**
 * @param {keyof typeof PHRASES} english With {0}, {1} and so on for the values.
 * @param {...unknown} values
 */
export const t = (english, ...values) => (chinese ? PHRASES[english] : english).replace(/\{(\d)\}/g, (_, place) => String(values[place]));

/**
 * One of the daemon's fixed words, such as a state.
 * @param {unknown} english
 */
export const word = (english) => (chinese && WORDS[String(english)]) || String(english);

/** @param {number} seconds */
export const duration = (seconds) =>
  seconds < 120 ? t('{0} s', Math.max(0, Math.round(seconds))) : seconds < 7200 ? t('{0} min', Math.round(seconds / 60)) : t('{0} h', Math.round(seconds / 3600));

/** Translates the text of each element that is marked with data-t, or else the attributes that this lists. */
export function translatePage() {
  /** @param {?string} english */
  const translate = (english) => t(/** @type {keyof typeof PHRASES} */ (english));
  document.documentElement.lang = chinese ? 'zh-Hans' : 'en';
  document.querySelectorAll('[data-t]').forEach((element) => {
    const attributes = element.getAttribute('data-t');
    if (!attributes) element.textContent = translate(element.textContent);
    else attributes.split(' ').forEach((name) => element.setAttribute(name, translate(element.getAttribute(name))));
  });
}
