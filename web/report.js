'use strict';
// The report of each capture, the messages around a frame, and the files that can be saved.

const SAVES = {
  report: {suffix: '.html'},
  signals: {suffix: '.csv', words: ['signals']},
  annotated: {suffix: '.annotated.pcapng', words: ['convert', '--annotate']},
  layout: {suffix: '.ini', words: ['layout']},
};
const FRAMES_AROUND = 100;
const DOWNLOAD_LIFE_MS = 10 * 60 * 1000;

// For each capture that has been analysed, runCommand()'s result with its `verdict`.
const reports = new Map();
let shownCapture;
let messageView; // {marked, centre}: the frame that was clicked, and the middle of those listed

// A config file may name an output, but here everything comes back on standard output.
const commandFor = (capture, words) =>
  [...words, ...setupOptions(), '--output', '-', argument(capture)];

function showCaptureButtons() {
  byId('captures').replaceChildren(...withRole('capture').map(capture => {
    const verdict = reports.get(capture)?.verdict ?? '';
    const button = make('button', {ariaCurrent: capture === shownCapture},
                        make('b', {className: verdict}, verdict.toUpperCase()), capture.path);
    button.onclick = () => {
      showReport(capture);
      if (!tasks.has('analysis')) {
        analyse();
      }
    };
    return button;
  }));
}

function showReport(capture) {
  const report = reports.get(capture);
  const hasReport = report?.output.size > 0;
  shownCapture = capture;
  closeMessages();
  showCaptureButtons();
  showErrors(report?.errors ?? '');
  byId('welcome').hidden = capture !== undefined;
  byId('toolbar').hidden = capture === undefined;
  Object.assign(byId('report'), {srcdoc: report?.text ?? '', hidden: !hasReport});
  for (const button of byId('saving').children) {
    button.disabled = !hasReport;
  }
  document.title = capture ? `${capture.path} - drivetrace` : 'drivetrace';
}

// Analyses the captures that have no report yet, the one in view first.
function analyse(prepare) {
  return startTask('analysis', async run => {
    await prepare?.(run);
    const next = () =>
      [shownCapture, ...withRole('capture')].find(each => each && !reports.has(each));
    for (let capture; (capture = next()) !== undefined;) {
      const words = commandFor(capture, ['analyze', '--format', 'html']);
      const report = await run('Analysing', words, files);
      const verdict = /<span class=verdict>(\w+)/.exec(report.text)?.[1] ?? 'unreadable';
      reports.set(capture, {...report, verdict});
      showCaptureButtons();
      if (capture === shownCapture) {
        showReport(capture);
      }
    }
  });
}

// The report is the command line's, unchanged. Its frame numbers become links once it is shown.
function linkFrames(report) {
  report.head.append(make('base', {href: 'about:srcdoc'})); // or its own links would leave it
  for (const place of report.querySelectorAll('[data-frame]')) {
    const link = make('a', {href: '#', title: 'Show the messages around this frame'});
    link.style.margin = 0;
    link.append(...place.childNodes);
    place.append(link);
    link.onclick = event => {
      event.preventDefault();
      showMessages(Number(place.dataset.frame), Number(place.dataset.frame));
    };
  }
}

function showMessages(marked, centre) {
  const first = Math.max(centre - FRAMES_AROUND, 1);
  const words = ['decode', '--frames', `${first}-${centre + FRAMES_AROUND}`];
  return startTask('messages', async run => {
    const {text, errors} = await run('Decoding', commandFor(shownCapture, words), files);
    const lines = text.split('\n').filter(line => line !== '');
    // A frame may hold no message of its own, and then the one before it is marked.
    const nearest = lines.map(line => parseInt(line, 10)).findLast(frame => frame <= marked);
    const isMarked = line => centre === marked && parseInt(line, 10) === nearest;
    const box = byId('message-lines');
    messageView = {marked, centre};
    showErrors(errors);
    byId('messages-title').textContent = `Messages in frames ${first} to ${centre + FRAMES_AROUND}`;
    byId('earlier').disabled = first === 1;
    box.replaceChildren(...lines.map(line => make(isMarked(line) ? 'mark' : 'span', {}, line)));
    if (lines.length === 0) {
      box.append('There are none.');
    }
    byId('messages').hidden = false;
    box.scrollTop = 0;
    box.querySelector('mark')?.scrollIntoView({block: 'center', inline: 'start'});
    box.scrollLeft = 0;
  });
}

function moveMessages(pages) {
  showMessages(messageView.marked, messageView.centre + pages * 2 * FRAMES_AROUND);
}

function closeMessages() {
  tasks.get('messages')?.controller.abort();
  byId('messages').hidden = true;
}

function download(blob, name) {
  // With no type, a browser might add ".txt" to the name.
  const href = URL.createObjectURL(new Blob([blob], {type: 'application/octet-stream'}));
  make('a', {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFE_MS);
}

function save(kind) {
  const {suffix, words} = SAVES[kind];
  const capture = shownCapture;
  const name = capture.path.split('/').at(-1).replace(/(.)\.[^.]*$/, '$1') + suffix;
  return startTask(`save ${kind}`, async run => {
    const {output, errors} = words === undefined ? reports.get(capture)
      : await run(`Saving ${name}`, commandFor(capture, words), files, {asText: false});
    showErrors(errors);
    if (output.size > 0) {
      download(output, name);
    }
  });
}
