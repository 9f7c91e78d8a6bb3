// The kinds of row. Each has a `height`, draws itself, and may `describe` what is under the pointer
// as {lines, finding}.

const FONT = '11.5px system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
const PIXELS_PER_TICK = 80;
const MARKER_RADIUS = 6;
const SEVERITIES = ['info', 'warning', 'error'];

const palette = new Map();

// Text from the capture reaches the page only as text nodes.
function add(parent, tag, properties = {}, text = '') {
  const child = Object.assign(document.createElement(tag), properties);
  child.append(text);
  parent.append(child);
  return child;
}

function colour(name) {
  if (!palette.has(name)) {
    palette.set(name, getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
  }
  return palette.get(name);
}

function fill(pen, name, x, y, width, height, opacity = 1) {
  pen.globalAlpha = opacity;
  pen.fillStyle = colour(name);
  pen.fillRect(x, y, width, height);
  pen.globalAlpha = 1;
}

function write(pen, name, text, x, y) {
  pen.fillStyle = colour(name);
  pen.fillText(text, x, y);
}

function timeStep(width) {
  return Math.max(roundStep(view.span * PIXELS_PER_TICK / width), 1);
}

// The grid, and where each incident begins, with the silence that a time-out measured.
function drawBackground(pen, width, height) {
  for (const tick of ticks(view.from, view.to, timeStep(width))) {
    fill(pen, 'line', Math.round(view.x(tick, width)), 0, 1, height, 0.6);
  }
  for (const finding of data.findings.filter(one => one.root && one.severity !== 'info')) {
    const x = view.x(finding.at[0], width);
    const left = Math.max(x, 0);
    const right = Math.min(view.x(finding.at[0] + finding.gap_ms * US_PER_MS, width), width);
    fill(pen, finding.severity, left, 0, Math.max(right - left, 0), height, 0.07);
    fill(pen, finding.severity, Math.round(x), 0, 1, height, 0.55);
  }
}

const axisRow = {
  height: 26,
  draw(pen, width) {
    const step = timeStep(width);
    for (const tick of ticks(view.from, view.to, step)) {
      const x = Math.round(view.x(tick, width));
      const text = positionText(tick, step);
      fill(pen, 'line', x, 10, 1, 16);
      if (x + 4 + pen.measureText(text).width < width) {
        write(pen, 'soft', text, x + 4, 17);
      }
    }
    fill(pen, 'line', 0, 2, width, 3);
    fill(pen, 'link', view.from / END * width, 2, Math.max(view.span / END * width, 3), 3);
  },
};

function drawMarker(pen, x, y, finding) {
  pen.beginPath();
  pen.moveTo(x, y - MARKER_RADIUS);
  pen.lineTo(x + MARKER_RADIUS, y);
  pen.lineTo(x, y + MARKER_RADIUS);
  pen.lineTo(x - MARKER_RADIUS, y);
  pen.closePath();
  pen.lineWidth = 1.5;
  pen.fillStyle = colour(finding.root ? finding.severity : 'card');
  pen.strokeStyle = colour(finding.severity);
  pen.fill();
  pen.stroke();
}

// A root is a solid marker, what followed from one is hollow, and a repeat is a stroke. The
// weightiest lie on top.
function markerRow(findings) {
  const weight = ({finding, repeat}) =>
    repeat ? 0 : 1 + SEVERITIES.indexOf(finding.severity) * 2 + finding.root;
  const marks = findings
      .flatMap(finding => finding.at.map((at, i) => ({at, finding, repeat: i > 0})))
      .sort((a, b) => weight(a) - weight(b));
  const xOf = (mark, width) =>
    Math.min(Math.max(view.x(mark.at, width), MARKER_RADIUS), width - MARKER_RADIUS);
  const inView = () => marks.filter(mark => mark.at >= view.from && mark.at <= view.to);
  return {
    height: 26,
    draw(pen, width, height) {
      drawBackground(pen, width, height);
      for (const mark of inView()) {
        if (mark.repeat) {
          fill(pen, mark.finding.severity, xOf(mark, width) - 1, height / 2 - 4, 2, 8, 0.6);
        } else {
          drawMarker(pen, xOf(mark, width), height / 2, mark.finding);
        }
      }
    },
    describe(x, width) {
      const near = inView().filter(mark => Math.abs(xOf(mark, width) - x) <= MARKER_RADIUS + 1);
      const found = [...new Set(near.map(mark => mark.finding).reverse())];
      const line = one => `${one.severity}: ${one.title}${one.device ? `, ${one.device}` : ''}`;
      return {lines: found.slice(0, 8).map(line), finding: found[0]};
    },
  };
}

function drawStateName(pen, text, x, room, y) {
  let shown = text;
  for (let length = text.length - 1; pen.measureText(shown).width > room; length--) {
    if (length < 3) {
      return;
    }
    shown = `${text.slice(0, length)}\u2026`;
  }
  write(pen, 'ink', shown, x, y);
}

function laneRow(lane) {
  const FAULT_TONE = 4;
  const events = lane.events.map(unpackEvent);
  const indexAt = position => lastAtOrBefore(events.length, i => events[i].at, position);
  const endOf = i => i + 1 < events.length ? events[i + 1].at : END;
  const nameOf = event => event.leftOut ? `${event.leftOut} more changes` : event.state;
  const colourOf = event => lane.observed && !event.leftOut ? `tone-${event.tone}` : 'request';
  return {
    height: 22,
    draw(pen, width, height) {
      drawBackground(pen, width, height);
      const faults = [];
      for (let i = Math.max(indexAt(view.from), 0); i <= indexAt(view.to); i++) {
        const left = Math.max(Math.round(view.x(events[i].at, width)), -1);
        const size = Math.min(Math.round(view.x(endOf(i), width)), width) - left;
        fill(pen, colourOf(events[i]), left, 2, Math.max(size, 1), height - 4);
        fill(pen, 'soft', left, 2, 1, height - 4, 0.55);
        if (size > 24) {
          drawStateName(pen, nameOf(events[i]), left + 5, size - 8, height / 2 + 4);
        } else if (lane.observed && events[i].tone === FAULT_TONE && size < 3) {
          faults.push(left);
        }
      }
      // A short fault stays visible at any zoom.
      faults.forEach(x => fill(pen, 'error', Math.min(x, width - 2), 2, 2, height - 4));
    },
    describe(x, width) {
      const i = indexAt(view.position(x, width));
      if (i < 0) {
        return {lines: ['not seen yet']};
      }
      const {at, frame, word} = events[i];
      const hex = word === null ? '' : ` (0x${word.toString(16).toUpperCase().padStart(4, '0')})`;
      const since = data.timed ? `${positionText(at, 1)}, frame ${frame}` : `frame ${frame}`;
      return {lines: [nameOf(events[i]) + hex, `from ${since}, for ${lengthText(endOf(i) - at)}`]};
    },
  };
}

function visibleRange(curve) {
  return curve.end < view.from ? [0, -1] :
                                 [Math.max(curve.indexAt(view.from), 0), curve.indexAt(view.to)];
}

// Periods are drawn from zero, so that a little jitter looks little.
function valueRange(curves) {
  let low = curves[0].kind ? 0 : Infinity;
  let high = -Infinity;
  for (const curve of curves) {
    const [first, last] = visibleRange(curve);
    for (let i = first; i <= last; i++) {
      const [least, most] = boundsAfter(curve, i);
      low = Math.min(low, least);
      high = Math.max(high, most);
    }
  }
  const margin = (high - low) * 0.08 || Math.abs(high) * 0.05 || 1;
  return [low - margin, high + margin];
}

// A value holds until the next one. Where only extremes were kept, a band spans them.
function drawCurve(pen, curve, width, yOf) {
  const [first, last] = visibleRange(curve);
  const xOf = position => Math.min(Math.max(view.x(position, width), -4), width + 4);
  const line = new Path2D();
  const band = new Path2D();
  const thickness = curve.reference ? 4 : 1.25;
  for (let i = first; i <= last; i++) {
    const left = xOf(curve.at[i]);
    const isLast = i + 1 === curve.at.length;
    const right = isLast ? Math.max(xOf(curve.end), left + 2) : xOf(curve.at[i + 1]);
    const [low, high] = boundsAfter(curve, i);
    line.lineTo(left, yOf(curve.values[i]));
    if (low === high) {
      line.lineTo(right, yOf(low));
    } else {
      band.rect(Math.floor(left), yOf(high) - thickness / 2,
          Math.ceil(right) - Math.floor(left), yOf(low) - yOf(high) + thickness);
      line.moveTo(right, yOf(curve.values[i + 1]));
    }
  }
  pen.fillStyle = pen.strokeStyle = colour(curve.colour);
  pen.globalAlpha = curve.reference ? 1 : 0.6;
  pen.fill(band);
  pen.globalAlpha = 1;
  pen.lineJoin = 'round';
  pen.lineWidth = thickness;
  pen.stroke(line);
}

// The numbers of the value axis go into the element `scale`, beside the plot.
function plotRow(curves, scale) {
  return {
    height: 104,
    draw(pen, width, height) {
      drawBackground(pen, width, height);
      scale.replaceChildren();
      const [low, high] = valueRange(curves);
      if (!(low < high)) {
        return;
      }
      const yOf = value => 4 + (high - value) / (high - low) * (height - 8);
      for (const level of ticks(low, high, roundStep((high - low) / 5))) {
        fill(pen, 'line', 0, Math.round(yOf(level)), width, 1, 0.6);
        add(scale, 'span', {}, valueText(level)).style.top = `${yOf(level)}px`;
      }
      curves.forEach(curve => drawCurve(pen, curve, width, yOf));
    },
    describe(x, width) {
      const position = view.position(x, width);
      const held = curves.filter(curve => curve.at[0] <= position && position <= curve.end);
      const line = curve => {
        const bounds = new Set(boundsAfter(curve, curve.indexAt(position)));
        return `${curve.label}: ${[...bounds].map(valueText).join(' to ')} ${curve.unit ?? ''}`;
      };
      return {lines: held.map(line)};
    },
  };
}
