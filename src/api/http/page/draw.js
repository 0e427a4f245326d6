// Draws a display on a canvas.

/**
 * @typedef {object} Frame
 * @property {number} ms For how long it shows.
 * @property {number[]} digits Segments a to g from the lowest bit, then the point.
 * @property {number} width
 * @property {number} height
 * @property {string} dots Base64; row by row, lowest bit first.
 * @property {number} color
 * @property {boolean} lcd
 * @property {string} bands A colour digit for each segment.
 */

const LED = ['#262222', '#ff3828', '#30e058', '#ffc820'];
const MARGIN = 12;
const PITCH = 5;
const BAND = 14;
const DIGIT = {width: 72, height: 104};
/** The ends of segments a to g. */
const SEGMENTS = [[8, 6, 48, 6], [50, 8, 50, 50], [50, 54, 50, 96], [8, 98, 48, 98], [6, 54, 6, 96], [6, 8, 6, 50], [8, 52, 48, 52]];

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Frame} frame
 */
function drawDigits(pen, frame) {
  frame.digits.forEach((lit, place) => {
    pen.save();
    pen.transform(1, 0, -0.06, 1, place * DIGIT.width + 7, 0);
    SEGMENTS.forEach(([x, y, x2, y2], segment) => {
      const [along, down] = x === x2 ? [0, 5.5] : [5.5, 0];
      pen.fillStyle = LED[lit >> segment & 1 ? frame.color : 0];
      pen.fill(new Path2D(`M${x} ${y} l${along + down} ${down - along} L${x2 - along + down} ${y2 - down - along} ` +
          `L${x2} ${y2} l${-along - down} ${along - down} L${x + along - down} ${y + down + along} Z`));
    });
    pen.fillStyle = LED[lit & 0x80 ? frame.color : 0];
    pen.fillRect(59, 94, 9, 9);
    pen.restore();
  });
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Frame} frame
 */
function drawDots(pen, frame) {
  const bytes = atob(frame.dots);
  const colors = frame.lcd ? ['#a0bc44', '#182410'] : [LED[0], LED[frame.color]];
  colors.forEach((color, lit) => {
    const size = lit ? PITCH - 0.4 : PITCH - 1;
    pen.fillStyle = color;
    for (let at = 0; at < frame.width * frame.height; at++) {
      if ((bytes.charCodeAt(at >> 3) >> (at & 7) & 1) === lit) {
        pen.fillRect(at % frame.width * PITCH, Math.floor(at / frame.width) * PITCH, size, size);
      }
    }
  });
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Frame} frame
 */
export function draw(canvas, frame) {
  const width = frame.digits.length * DIGIT.width + frame.width * PITCH;
  const height = frame.digits.length ? DIGIT.height : frame.height * PITCH;
  canvas.width = width + 2 * MARGIN;
  canvas.height = height + 2 * MARGIN + (frame.bands ? MARGIN + BAND : 0);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
  pen.fillStyle = frame.lcd ? '#a8c448' : '#101010';
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.translate(MARGIN, MARGIN);
  drawDigits(pen, frame);
  drawDots(pen, frame);
  const step = width / frame.bands.length;
  [...frame.bands].forEach((color, segment) => {
    pen.fillStyle = LED[Number(color)];
    pen.fillRect(Math.floor(segment * step), height + MARGIN, Math.ceil(step), BAND);
  });
}

/**
 * @param {Frame[]} film
 * @param {number} time In milliseconds; the film loops.
 * @returns {Frame}
 */
export function frameAt(film, time) {
  let left = time % film.reduce((sum, frame) => sum + frame.ms, 0);
  return film.find((frame) => (left -= frame.ms) < 0) ?? film[0];
}
