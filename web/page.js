'use strict';
// Comparing and explaining, and what ties the page's controls to the rest.

const TYPING_PAUSE_MS = 150;

let currentView;
let isAdding = false; // the chooser was opened with "Add files"
let typingTimer;

const comparable = () => withRole('startUp').concat(withRole('capture'));

function offerComparison() {
  const paths = comparable().map(file => file.path);
  ['good', 'bad'].forEach((side, index) => {
    byId(side).replaceChildren(...paths.map(path => new Option(path, path)));
    byId(side).selectedIndex = Math.min(index, paths.length - 1);
  });
}

function compare() {
  const sides = ['good', 'bad'].map(side => comparable()[byId(side).selectedIndex]);
  if (sides[0] === sides[1]) {
    byId('differences').textContent = 'This lists how two start-ups differ. Open two captures ' +
                                      'together, or add the second with "Add files".';
    return;
  }
  byId('differences').textContent = '';
  startTask('comparison', async run => {
    const words = ['diff', ...setupOptions(...sides), ...sides.map(argument)];
    const {text, errors} = await run('Comparing', words, files);
    showErrors(errors);
    byId('differences').textContent = text;
  });
}

// It is over at once, so it has no progress bar, and a mistake is shown in the answer's place.
async function explain() {
  const question = () => {
    const options = ['device-type', 'profile', 'mode'].filter(name => byId(name).value.trim())
                      .flatMap(name => [`--${name}`, byId(name).value.trim()]);
    const dictionaries = withRole('dictionary').flatMap(file => ['--dictionary', argument(file)]);
    const values = (byId('value').value.trim() || byId('value').placeholder).split(/[\s,]+/);
    return ['explain', ...options, ...dictionaries, '--', byId('kind').value, ...values];
  };
  byId('value').placeholder = byId('kind').selectedOptions[0].dataset.example;
  const words = question();
  const {text, errors} = await runCommand(words, files);
  if (question().join() === words.join()) {
    byId('answer').textContent = text + errors;
  }
}

function showView(name) {
  currentView = name;
  for (const button of document.querySelectorAll('[data-view]')) {
    button.ariaCurrent = button.dataset.view === name;
    byId(`${button.dataset.view}-view`).hidden = button.dataset.view !== name;
  }
  showErrors(name === 'report' ? reports.get(shownCapture)?.errors ?? '' : '');
  if (name === 'compare') {
    compare();
  } else if (name === 'explain') {
    byId('value').focus();
    explain();
  }
}

function showChosenFiles() {
  const captures = withRole('capture');
  showFiles(startOver);
  offerComparison();
  byId('add').hidden = files.length === 0;
  showReport(captures.includes(shownCapture) ? shownCapture : captures[0]);
  showView(currentView === 'compare' ? 'compare' : 'report');
}

function startOver(lookForStartUp) {
  cancelTasks();
  reports.clear();
  showChosenFiles();
  return analyse(async run => {
    if (lookForStartUp) {
      await findStartUp(run);
      showChosenFiles();
    }
  });
}

async function openFiles(chosen, adding) {
  if (chosen.length > 0) {
    const added = await takeFiles(chosen, adding);
    await startOver(added.some(file => file.role === 'capture'));
  }
}

const named = list => [...list].map(blob => ({path: blob.name, blob}));

function acceptDrops(target) {
  const holdsFiles = event => event.dataTransfer.types.includes('Files');
  const welcome = event => {
    if (holdsFiles(event)) {
      event.preventDefault();
      document.body.classList.add('dragging');
    }
  };
  target.addEventListener('dragenter', welcome);
  target.addEventListener('dragover', welcome);
  target.addEventListener('dragleave', () => document.body.classList.remove('dragging'));
  target.addEventListener('drop', event => {
    if (holdsFiles(event)) {
      event.preventDefault();
      document.body.classList.remove('dragging');
      // Chromium lets no page on file:// look into a folder.
      if ([...event.dataTransfer.items].some(item => item.webkitGetAsEntry()?.isDirectory)) {
        showErrors('A folder cannot be dropped here. Open it, and drop the files that are in it.');
      } else {
        openFiles(named(event.dataTransfer.files), false);
      }
    }
  });
}

function choose(adding) {
  isAdding = adding;
  byId('chooser').click();
}

const CLICKS = {
  'open': () => choose(false),
  'choose': () => choose(false),
  'add': () => choose(true),
  'earlier': () => moveMessages(-1),
  'later': () => moveMessages(1),
  'close-messages': closeMessages,
  'cancel'() {
    cancelTasks();
    showErrors(reports.has(shownCapture) ? '' : 'Cancelled. Click the capture to start again.');
  },
  async 'example'() {
    openFiles([{path: byId('example-capture').dataset.name, blob: await unpack('example-capture')}]);
  },
};

for (const [id, action] of Object.entries(CLICKS)) {
  byId(id).onclick = action;
}
for (const button of document.querySelectorAll('[data-view]')) {
  button.onclick = () => showView(button.dataset.view);
}
for (const button of document.querySelectorAll('[data-save]')) {
  button.onclick = () => save(button.dataset.save);
}
byId('chooser').onchange = ({target}) => {
  openFiles(named(target.files), isAdding);
  isAdding = false;
  target.value = ''; // so that the same file can be chosen again
};
byId('good').onchange = byId('bad').onchange = compare;
byId('question').oninput = () => {
  clearTimeout(typingTimer);
  typingTimer = setTimeout(explain, TYPING_PAUSE_MS);
};
byId('report').onload = ({target}) => {
  linkFrames(target.contentDocument);
  acceptDrops(target.contentDocument);
};
acceptDrops(document);
engine.catch(error => showErrors(`This browser cannot run drivetrace: ${error.message}`));
showView('report');
