// Builds the timeline's rows, and answers the pointer, the keys and the links. 

const chart = document.getElementById('chart');
const toolbar = document.getElementById('toolbar');
const rows = new Map(); // by canvas
const onScreen = new Set();
const LEAST_DRAG_PIXELS = 4;
const CYCLE_PLOTS_SHOWN = 2;
const VALUE_PLOTS_SHOWN = 3;

function paint(canvas) {
  const width = canvas.clientWidth;
  const row = rows.get(canvas);
  if (width > 0) {
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(row.height * devicePixelRatio);
    const pen = canvas.getContext('2d');
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = FONT;
    row.draw(pen, width, row.height);
  }
}

// A thousand devices have thousands of rows, so only those near the window hold a picture.
const watcher = new IntersectionObserver(entries => {
  for (const {target, isIntersecting} of entries) {
    if (isIntersecting) {
      onScreen.add(target);
      paint(target);
    } else {
      onScreen.delete(target);
      target.width = 0;
    }
  }
}, {rootMargin: '1500px'});

function repaint() {
  document.getElementById('range').value =
      `${positionText(view.from)} to ${positionText(view.to)} (${lengthText(view.span)})`;
  onScreen.forEach(paint);
}

// Returns the row's label, to be filled.
function addRow(parent, kind, row) {
  const line = add(parent, 'div', {className: `row ${kind}`});
  const label = add(line, 'div', {className: 'label'});
  const canvas = add(line, 'canvas');
  canvas.style.height = `${row.height}px`;
  rows.set(canvas, row);
  watcher.observe(canvas);
  return label;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    groups.has(key) ? groups.get(key).push(item) : groups.set(key, [item]);
  }
  return groups;
}

function withAxis({axis, title}) {
  return (axis ?? null) === null ? title : `axis ${axis} ${title}`;
}

function addPlot(parent, group) {
  const curves = ['reference', 'actual'].flatMap(role =>
    group.filter(curve => Boolean(curve.reference) === (role === 'reference'))
        .map((curve, i) => ({...unpackCurve(curve), colour: `${role}-${i % 2}`})));
  const scale = add(document.createDocumentFragment(), 'span', {className: 'scale'});
  const label = addRow(parent, 'plot', plotRow(curves, scale));
  label.append(scale);
  const {unit} = curves[0];
  add(label, 'b', {}, withAxis(curves[0]) + (unit ? ` (${unit})` : ''));
  for (const curve of curves) {
    const entry = add(label, 'div', {title: curve.label});
    add(entry, 'span', {className: 'key'}).style.color = `var(--${curve.colour})`;
    entry.append(curve.label);
  }
  const interval = Math.max(...curves.map(curve => curve.interval));
  if (interval > 0) {
    const title = 'Only the extremes of each interval were kept, except around the first findings.';
    add(label, 'div', {title}, `extremes of each ${lengthText(interval)}`);
  }
}

// Values and the bus cycle are shown; the periods of single messages wait behind a fold.
function addPlots(parent, curves) {
  const keyOf = curve => curve.kind ? curve : `${withAxis(curve)}\n${curve.unit}`;
  const plots = [...groupBy(curves, keyOf).values()];
  const size = plot => plot.reduce((sum, curve) => sum + curve.points.length, 0);
  const busiest = some => some.sort((a, b) => size(b) - size(a));
  const moves = plot => plot.some(curve => curve.points.length > 2);
  const shown = [
    ...busiest(plots.filter(plot => plot[0].title === 'cycle time')).slice(0, CYCLE_PLOTS_SHOWN),
    ...busiest(plots.filter(plot => !plot[0].kind && moves(plot))).slice(0, VALUE_PLOTS_SHOWN),
  ];
  shown.forEach(plot => addPlot(parent, plot));
  const rest = plots.filter(plot => !shown.includes(plot));
  if (rest.length > 0) {
    const fold = add(parent, 'details', {className: 'more'});
    const names = rest.map(([curve]) => curve.kind ? `${curve.label} period` : withAxis(curve));
    add(fold, 'summary', {}, `More plots: ${names.join(', ')}`);
    rest.forEach(plot => addPlot(fold, plot));
  }
}

function build() {
  addRow(toolbar, 'axis', axisRow);
  if (data.findings.length > 0) {
    add(addRow(toolbar, 'lane', markerRow(data.findings)), 'b', {}, 'Findings');
  }
  const byDevice = items => groupBy(items, item => item.device);
  const [lanes, curves, findings] = [data.lanes, data.curves, data.findings].map(byDevice);
  const networks = data.curves.filter(curve => curve.title === 'cycle time');
  for (const id of new Set([...byDevice(networks).keys(), ...lanes.keys(), ...curves.keys()])) {
    const name = lanes.get(id)?.[0].name ?? '';
    const heading = addRow(chart, 'heading', markerRow(findings.get(id) ?? []));
    add(heading, 'b', {}, id);
    heading.append(` ${name}`);
    heading.title = name;
    for (const lane of lanes.get(id) ?? []) {
      const machine = lane.observed ? ` (${lane.machine})` : '';
      addRow(chart, 'lane', laneRow(lane)).append(withAxis(lane) + machine);
    }
    addPlots(chart, curves.get(id) ?? []);
  }
}

const cursor = add(chart, 'div', {id: 'cursor', hidden: true});
const selection = add(chart, 'div', {id: 'selection', hidden: true});
const tip = add(document.body, 'div', {id: 'tip', hidden: true});
let drag = null;

function pointerOn(canvas, event) {
  const box = canvas.getBoundingClientRect();
  const x = Math.min(Math.max(event.clientX - box.left, 0), box.width);
  const left = box.left - chart.getBoundingClientRect().left - chart.clientLeft;
  const found = rows.get(canvas).describe?.(x, box.width) ?? {lines: []};
  return {x, left, width: box.width, position: view.position(x, box.width), ...found};
}

function showTip(event, lines) {
  tip.replaceChildren();
  lines.forEach(line => add(tip, 'div', {}, line));
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 24)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 8)}px`;
}

function continueDrag(event, at) {
  drag.moved ||= Math.abs(at.x - drag.x) >= LEAST_DRAG_PIXELS;
  if (drag.pans) {
    view.pan((drag.position - at.position) / view.span);
  } else if (drag.moved) {
    selection.hidden = false;
    selection.style.left = `${at.left + Math.min(at.x, drag.x)}px`;
    selection.style.width = `${Math.abs(at.x - drag.x)}px`;
    showTip(event, [positionText(at.position), lengthText(Math.abs(at.position - drag.position))]);
  }
}

function onPointerMove(event) {
  cursor.hidden = tip.hidden = !rows.has(event.target);
  if (tip.hidden) {
    return;
  }
  const at = pointerOn(event.target, event);
  event.target.style.cursor = at.finding ? 'pointer' : '';
  cursor.style.left = `${at.left + at.x}px`;
  showTip(event, [positionText(at.position), ...at.lines]);
  if (drag) {
    continueDrag(event, at);
  }
}

function onPointerDown(event) {
  if (rows.has(event.target) && event.button === 0) {
    drag = {...pointerOn(event.target, event), pans: event.shiftKey};
    event.target.setPointerCapture(event.pointerId);
  }
}

function endDrag() {
  drag = null;
  cursor.hidden = tip.hidden = selection.hidden = true;
}

function onPointerUp(event) {
  if (drag?.moved && !drag.pans) {
    const {position} = pointerOn(event.target, event);
    view.show(Math.min(position, drag.position), Math.max(position, drag.position));
  } else if (drag?.finding && !drag.moved) {
    location.hash = `finding-${drag.finding.id}`;
    followLink();
  }
  endDrag();
}

// A plain turn of the wheel scrolls the page, as everywhere else.
function onWheel(event) {
  const sideways = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
  if (!rows.has(event.target)) {
    return;
  }
  const at = pointerOn(event.target, event);
  if (event.ctrlKey || event.metaKey) {
    view.zoom(Math.exp(Math.min(Math.max(event.deltaY / 100, -0.3), 0.3)), at.position);
    event.preventDefault();
  } else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) {
    view.pan(sideways / at.width);
    event.preventDefault();
  }
}

// #at-N zooms to a finding; #finding-N and #device-N unfold what they name.
function followLink() {
  const finding = data.findings.find(one => location.hash === `#at-${one.id}`);
  const target = document.getElementById(location.hash.slice(1));
  if (finding) {
    const gap = finding.gap_ms * US_PER_MS;
    const margin = Math.max(gap, data.timed ? Math.min(END / 20, US_PER_S / 2) : 20);
    view.show(finding.at[0] - margin, finding.at[0] + gap + margin);
    const device = [...chart.querySelectorAll('.heading b')]
        .find(heading => heading.textContent === finding.device);
    chart.scrollIntoView();
    if (device && device.getBoundingClientRect().top > innerHeight / 2) {
      device.scrollIntoView({block: 'center'});
    }
  } else if (target?.matches('.finding, .device')) {
    for (let fold = target.querySelector('.evidence') ?? target; fold;
         fold = fold.parentElement.closest('details')) {
      fold.open = true;
    }
    target.scrollIntoView({block: 'center'});
  }
}

function listen() {
  const actions = [
    ['zoom-in', '+', () => view.zoom(1 / 2)],
    ['zoom-out', '-', () => view.zoom(2)],
    ['pan-left', 'ArrowLeft', () => view.pan(-1 / 4)],
    ['pan-right', 'ArrowRight', () => view.pan(1 / 4)],
    ['zoom-all', '0', () => view.show(0, END)],
  ];
  for (const [id, key, act] of actions) {
    document.getElementById(id).addEventListener('click', act);
    addEventListener('keydown', event => {
      if (event.key === key && !event.ctrlKey && !event.metaKey && !event.altKey) {
        act();
      }
    });
  }
  chart.addEventListener('pointermove', onPointerMove);
  chart.addEventListener('pointerdown', onPointerDown);
  chart.addEventListener('pointerup', onPointerUp);
  chart.addEventListener('pointercancel', endDrag);
  chart.addEventListener('pointerleave', endDrag);
  chart.addEventListener('wheel', onWheel, {passive: false});
  chart.addEventListener('dblclick', event => rows.has(event.target) && view.show(0, END));
  addEventListener('hashchange', followLink);
  addEventListener('click', event => event.target.hash === location.hash && followLink());
  addEventListener('resize', repaint);
  addEventListener('beforeprint', () => {
    document.querySelectorAll('.incident').forEach(card => card.toggleAttribute('open', true));
    rows.forEach((_, canvas) => paint(canvas));
  });
  matchMedia('screen and (prefers-color-scheme: dark)').addEventListener('change', () => {
    palette.clear();
    repaint();
  });
}

view.changed = repaint;
build();
listen();
repaint();
followLink();
