'use strict';
// The data, the stretch of it that is in view, and its numbers in words. A position is in
// microseconds, or a frame number when the log has no times.

const data = JSON.parse(document.getElementById('chart-data').textContent);
const US_PER_S = 1e6;
const US_PER_MS = 1e3;
const MOST_TICKS = 100;
const NARROWEST = data.timed ? 50 : 4;
const END = Math.max(data.end, NARROWEST);

const view = {
  from: 0,
  to: END,
  changed() {},

  get span() {
    return this.to - this.from;
  },
  show(from, to) {
    const span = Math.min(Math.max(to - from, NARROWEST), END);
    this.from = Math.min(Math.max((from + to - span) / 2, 0), END - span);
    this.to = this.from + span;
    this.changed();
  },
  zoom(factor, centre = this.from + this.span / 2) {
    this.show(centre - (centre - this.from) * factor, centre + (this.to - centre) * factor);
  },
  pan(share) {
    this.show(this.from + share * this.span, this.to + share * this.span);
  },
  x(position, width) {
    return (position - this.from) / this.span * width;
  },
  position(x, width) {
    return this.from + x / width * this.span;
  },
};

// The index of the last item at or before `position`, or -1.
function lastAtOrBefore(count, positionOf, position) {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >> 1;
    if (positionOf(middle) <= position) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low - 1;
}

// The smallest of 1, 2 or 5 times a power of ten that is not under `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map(factor => factor * power).find(step => step >= least);
}

function ticks(from, to, step) {
  const first = Math.ceil(from / step);
  const count = Math.max(Math.floor(to / step) - first + 1, 0);
  return Array.from({length: Math.min(count, MOST_TICKS)}, (_, i) => (first + i) * step);
}

function positionText(position, step = view.span / 1000) {
  if (!data.timed) {
    return `frame ${Math.round(position)}`;
  }
  const decimals = Math.min(Math.max(Math.ceil(-Math.log10(step / US_PER_S) - 1e-9), 0), 6);
  return `${(position / US_PER_S).toFixed(decimals)} s`;
}

function lengthText(length) {
  if (!data.timed) {
    return `${Math.round(length)} frames`;
  }
  const [unit, name] = length >= US_PER_S ? [US_PER_S, 's'] : [US_PER_MS, 'ms'];
  return `${Number((length / unit).toPrecision(4))} ${name}`;
}

function valueText(value) {
  return value.toLocaleString('en-US', {maximumSignificantDigits: 12});
}

function unpackEvent([at, frame, tone, state, word, leftOut]) {
  return {at, frame, tone, word, leftOut, state: data.states[state]};
}

// What is known of the value between point i and the next: itself, or where points were dropped,
// the extremes of that interval.
function boundsAfter(curve, i) {
  const {at, values, interval} = curve;
  let low = values[i];
  let high = low;
  if (curve.thinned[i + 1] === '1') {
    const start = at[i + 1] - at[i + 1] % interval;
    for (let k = curve.indexAt(start - 1) + 1; at[k] < start + interval; k++) {
      low = Math.min(low, values[k]);
      high = Math.max(high, values[k]);
    }
  }
  return [low, high];
}

function unpackCurve(curve) {
  const count = curve.points.length / 2;
  const at = new Float64Array(count);
  const values = new Float64Array(count);
  for (let i = 0; i < count; i++) {
    at[i] = curve.points[2 * i] + (i > 0 ? at[i - 1] : 0);
    values[i] = curve.points[2 * i + 1] * curve.scale;
  }
  const indexAt = position => lastAtOrBefore(count, i => at[i], position);
  // A reference stays in force; an actual value is known only as long as it is reported.
  return {...curve, at, values, indexAt, end: curve.reference ? END : curve.end};
}
